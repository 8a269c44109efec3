import { boxCox } from "@covary/predictive/internal";

/** The power, from 0 to 2 in steps of 0.05, under which the positive values are likeliest as one normal sample. */
export function likeliestPower(cells: ArrayLike<unknown>): number {
  const positive = Float64Array.from(cells, Number).filter((value) => value > 0 && value < Infinity);
  // In units of the geometric mean, every power has the same Jacobian, and the least variance wins.
  const unit = Math.exp(positive.reduce((sum, value) => sum + Math.log(value), 0) / positive.length);
  const varianceAt = (lambda: number): number => {
    const { forward } = boxCox(lambda);
    const values = positive.map((value) => forward(value / unit));
    const mean = values.reduce((a, b) => a + b, 0) / values.length;
    return values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  };
  const hasZero = Array.prototype.includes.call(cells, 0);
  let best = { lambda: 1, variance: varianceAt(1) };
  for (let step = Number(hasZero); step <= 40; step++) {
    const variance = varianceAt(step / 20);
    if (variance < best.variance) best = { lambda: step / 20, variance };
  }
  return best.lambda;
}

import { type Matrix, zeros } from "@covary/core";

/**
 * Σₖ weights[k] |x − knots[k]|³ at each x, with a column for each column of weights. Between two knots it is a cubic,
 * whose coefficients are running moments about the nearer knots. So the time is linear in the knots and in the points.
 */
export function cubedDistanceSums(knots: Float64Array, weights: Matrix, x: Float64Array): Matrix {
  const { cols } = weights;
  const result = zeros(x.length, cols);
  const order = Int32Array.from(knots.keys()).sort((a, b) => knots[a] - knots[b]);
  const sorted = knots.toSorted();
  const count = knots.length;
  const below = Int32Array.from(x, (value) => {
    let low = 0;
    for (let high = count; low < high; ) {
      const middle = (low + high) >> 1;
      if (sorted[middle] <= value) low = middle + 1;
      else high = middle;
    }
    return low;
  });
  for (const side of [1, -1]) {
    // For each knot and column: Σ weight · distance^p, for p from 0 to 3, over the knots up to it on this side.
    const moments = new Float64Array(4 * count * cols);
    for (let step = 0; step < count; step++) {
      const k = side > 0 ? step : count - 1 - step;
      const h = step > 0 ? side * (sorted[k] - sorted[k - side]) : 0;
      for (let j = 0; j < cols; j++) {
        const at = 4 * (k * cols + j);
        const from = step > 0 ? at - 4 * side * cols : at;
        const m0 = moments[from];
        const m1 = moments[from + 1];
        const m2 = moments[from + 2];
        moments[at + 3] = moments[from + 3] + h * (3 * m2 + h * (3 * m1 + h * m0));
        moments[at + 2] = m2 + h * (2 * m1 + h * m0);
        moments[at + 1] = m1 + h * m0;
        moments[at] = m0 + weights.data[order[k] * cols + j];
      }
    }
    for (let i = 0; i < x.length; i++) {
      const k = side > 0 ? below[i] - 1 : below[i];
      if (k < 0 || k === count) continue;
      const h = side * (x[i] - sorted[k]);
      for (let j = 0, at = 4 * k * cols; j < cols; j++, at += 4)
        result.data[i * cols + j] +=
          moments[at + 3] + h * (3 * moments[at + 2] + h * (3 * moments[at + 1] + h * moments[at]));
    }
  }
  return result;
}

import { indexRange } from "@covary/core/internal";
import { logSumExp, meanOf } from "./moments.ts";

const SHORTEST_TAIL = 5;

/** The generalised Pareto of sorted exceedances, by Zhang and Stephens (2009), with the shape shrunk a little towards ½. */
function fitPareto(x: Float64Array): { shape: number; scale: number } {
  const { length } = x;
  const shapeAt = (theta: number): number => {
    let sum = 0;
    for (let i = 0; i < length; i++) sum += Math.log1p(-theta * x[i]);
    return sum / length;
  };
  const count = 30 + Math.floor(Math.sqrt(length));
  // With ties at the cut-off, as from a discrete unknown, the first quartile can be 0.
  const quartile = x[Math.floor(length / 4 + 0.5) - 1] || meanOf(x);
  const thetas = Float64Array.from(
    { length: count },
    (_, j) => 1 / x[length - 1] + (1 - Math.sqrt(count / (j + 0.5))) / (3 * quartile),
  );
  const profile = thetas.map((theta) => {
    const shape = shapeAt(theta);
    return length * (Math.log(-theta / shape) - shape - 1) || -Infinity;
  });
  const total = logSumExp(profile);
  const theta = thetas.reduce((sum, each, j) => sum + each * Math.exp(profile[j] - total), 0);
  const shape = shapeAt(theta);
  return { shape: (length * shape + 5) / (length + 10), scale: -shape / theta };
}

/**
 * Pareto-smoothed importance sampling: Vehtari, Simpson, Gelman, Yao and Gabry (2024), JMLR 25(72).
 * Returns normalised log weights, and the tail's shape. That is Infinity if it cannot be estimated, and 0 if the tail is level.
 */
export function smoothWeights(
  logRatios: Float64Array,
  efficiency: number,
): { logWeights: Float64Array; paretoK: number } {
  const { length } = logRatios;
  const size = Math.ceil(Math.min(0.2 * length, 3 * Math.sqrt(length / efficiency)));
  const sorted = logRatios.toSorted();
  const top = sorted[length - 1];
  const logWeights = logRatios.map((value) => value - top);
  const threshold = sorted[length - size];
  let paretoK = threshold === top && size >= SHORTEST_TAIL ? 0 : Infinity;
  if (size >= SHORTEST_TAIL && threshold < top) {
    const tail = indexRange(length)
      .filter((i) => logRatios[i] >= threshold)
      .sort((a, b) => logRatios[a] - logRatios[b])
      .slice(-size);
    const cutoff = Math.exp(sorted[length - size - 1] - top);
    const { shape, scale } = fitPareto(Float64Array.from(tail, (i) => Math.exp(logWeights[i]) - cutoff));
    if (Number.isFinite(shape) && scale > 0) {
      paretoK = shape;
      tail.forEach((i, rank) => {
        const quantile = (scale * Math.expm1(-shape * Math.log1p(-(rank + 0.5) / size))) / shape;
        logWeights[i] = Math.min(0, Math.log(quantile + cutoff));
      });
    }
  }
  const total = logSumExp(logWeights);
  return { logWeights: logWeights.map((value) => value - total), paretoK };
}

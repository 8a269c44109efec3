import type { Predictive } from "./predictive.ts";

/** One of the values, so that the quantile of a count is a count. */
export const quantileOfSorted = (sorted: Float64Array, p: number): number =>
  sorted[Math.min(Math.max(Math.ceil(p * sorted.length) - 1, 0), sorted.length - 1)];

function countUpTo(sorted: Float64Array, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** E|X − y| − ½ E|X − X′| for the empirical distribution, in one pass over the sorted values. */
function crpsOfSorted(sorted: Float64Array, y: number): number {
  const { length } = sorted;
  let sum = 0;
  for (let i = 0; i < length; i++) sum += (sorted[i] - y) * (Number(sorted[i] > y) - (i + 0.5) / length);
  return (2 * sum) / length;
}

/**
 * A distribution that is known through simulations. `sortedAt` gives those of one entry, in rising order, and may make
 * them anew at each call. Simulations have no density, so that is given, and so are the moments if they are known better.
 */
export function empiricalPredictive(
  entries: number,
  sortedAt: (entry: number) => Float64Array,
  known: Pick<Predictive, "family" | "discrete" | "logDensity"> & Partial<Pick<Predictive, "mean" | "sd">>,
): Predictive & Required<Pick<Predictive, "crps">> {
  const each = (statistic: (sorted: Float64Array, entry: number) => number): Float64Array =>
    Float64Array.from({ length: entries }, (_, entry) => statistic(sortedAt(entry), entry));
  const averageOf = (values: Float64Array): number => values.reduce((a, b) => a + b) / values.length;
  const mean = known.mean ?? each(averageOf);
  return {
    ...known,
    mean,
    sd: known.sd ?? each((sorted, i) => Math.sqrt(averageOf(sorted.map((value) => (value - mean[i]) ** 2)))),
    quantile: (p) => each((sorted) => quantileOfSorted(sorted, p)),
    cdf: (values) => each((sorted, i) => countUpTo(sorted, values[i]) / sorted.length),
    crps: (values) => each((sorted, i) => crpsOfSorted(sorted, values[i])),
  };
}

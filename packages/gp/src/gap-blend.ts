// Kernels that agree next to the data can differ widely inside a gap, and the few patches that can be
// withheld tell them apart poorly. So there the chosen kernel is averaged with a runner-up.

export interface Normal {
  readonly mean: number;
  readonly variance: number;
}

/** A point is in a gap if its variance is more than twice that of a typical lone point. */
export function gapThreshold(loneVariances: Float64Array): number {
  return (2 * loneVariances.reduce((sum, value) => sum + value, 0)) / loneVariances.length;
}

/** The runner-up's weight, from the chosen kernel's variance for an observation. It rises smoothly from 0 towards ½. */
export function gapWeight(variance: number, threshold: number): number {
  return variance > threshold ? (1 - threshold / variance) / 2 : 0;
}

/** The mean and variance of the mixture. The variance grows where the two disagree. */
export function blend(first: Normal, second: Normal, weight: number): Normal {
  const gap = second.mean - first.mean;
  return {
    mean: first.mean + weight * gap,
    variance: (1 - weight) * first.variance + weight * second.variance + weight * (1 - weight) * gap * gap,
  };
}

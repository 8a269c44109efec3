import { type Matrix, zeros } from "@covary/core";
import { quantileOfSorted } from "@covary/predictive/internal";
import { NEAREST } from "./residual-field.ts";

/** What is usual for a prediction among the data. Plain data. */
export interface Reference {
  /** Evenly spaced quantiles of the predicted means. */
  readonly means: Float64Array;
  /** The quantiles of the predicted variances at 1%, 50%, 90% and 99%. */
  readonly variances: Float64Array;
}

/** The columns of the features. `roughness` is the first of one for each number of nearest rows. */
export const FEATURE = {
  constant: 0,
  gap: 1,
  variance: 2,
  rank: 3,
  extremity: 4,
  roughnessInGap: 5,
  roughness: 6,
} as const;
export const FEATURES = FEATURE.roughness + NEAREST.length;

const RANKS = 16;

export function referenceOf(means: Float64Array, variances: Float64Array): Reference {
  const [first, second] = [means, variances].map((values) => values.toSorted());
  return {
    means: Float64Array.from({ length: RANKS + 1 }, (_, k) => quantileOfSorted(first, k / RANKS)),
    variances: Float64Array.from([0.01, 0.5, 0.9, 0.99], (p) =>
      Math.max(quantileOfSorted(second, p), Number.MIN_VALUE),
    ),
  };
}

/** From −1 to 1. */
function rankAmong(quantiles: Float64Array, value: number): number {
  const last = quantiles.length - 1;
  let k = 0;
  while (k < last && value > quantiles[k]) k++;
  if (k === 0) return -1;
  const share = Math.min(1, (value - quantiles[k - 1]) / (quantiles[k] - quantiles[k - 1]));
  return (2 * (k - 1 + share)) / last - 1;
}

/**
 * What the spread and the tails of each prediction may depend on. Every feature is bounded. Inside a gap, where the
 * variance is above its usual range, the nearest residuals say little, so they fade.
 */
export function featuresOf(
  reference: Reference,
  means: Float64Array,
  variances: Float64Array,
  roughness: Matrix | undefined,
): Matrix {
  const [low, median, high, highest] = reference.variances;
  const features = zeros(means.length, FEATURES);
  const { data } = features;
  for (let i = 0, first = 0; i < means.length; i++, first += FEATURES) {
    const near = Math.min(1, high / variances[i]);
    const rank = rankAmong(reference.means, means[i]);
    data[first + FEATURE.constant] = 1;
    data[first + FEATURE.gap] = 1 - near;
    data[first + FEATURE.variance] = Math.log(Math.min(Math.max(variances[i], low), highest) / median);
    data[first + FEATURE.rank] = near * rank;
    data[first + FEATURE.extremity] = near * (rank * rank - 1 / 3);
    if (!roughness) continue;
    const { cols } = roughness;
    for (let j = 0; j < cols; j++) data[first + FEATURE.roughness + j] = near * roughness.data[i * cols + j];
    data[first + FEATURE.roughnessInGap] = (1 - near) * roughness.data[(i + 1) * cols - 1];
  }
  return features;
}

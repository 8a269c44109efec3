// Truths that are known only to lie in a range, or that have a probability of their own.

import type { CensoredRanges } from "@covary/likelihoods/internal";
import type { Predictive } from "./predictive.ts";

/** The predictive probabilities of a value below each truth, and of one up to it. */
export type PitRanges = Readonly<Record<"below" | "upTo", Float64Array>>;

export function pitRanges(predictive: Predictive, truth: Float64Array, censored?: CensoredRanges): PitRanges {
  const justBelow = (value: number): number =>
    predictive.discrete ? value - 1 : value - Math.abs(value) * Number.EPSILON - Number.MIN_VALUE;
  const orElse = (end: number | undefined, value: number): number =>
    end === undefined || Number.isNaN(end) ? value : end;
  return {
    below: predictive.cdf(truth.map((value, i) => orElse(censored?.from[i], justBelow(value)))),
    upTo: predictive.cdf(truth.map((value, i) => orElse(censored?.to[i], value))),
  };
}

/**
 * A truth that spans some probability is covered by the share of it which lies in the central interval (Czado, Gneiting
 * and Held 2009). So a right model has the stated coverage.
 */
export function coveredShares({ below, upTo }: PitRanges, probability: number): Float64Array {
  const low = (1 - probability) / 2;
  return upTo.map((top, i) =>
    top - below[i] > 1e-9
      ? Math.max(0, Math.min(top, 1 - low) - Math.max(below[i], low)) / (top - below[i])
      : Number(top >= low && top <= 1 - low),
  );
}

/** For a censored truth, the value in its range that is nearest to the prediction. */
export const standInsFor = (
  truth: Float64Array,
  predicted: Float64Array,
  censored: CensoredRanges,
  discrete: boolean,
): Float64Array =>
  truth.map((value, i) =>
    Number.isNaN(censored.from[i])
      ? value
      : Math.min(
          Math.max(discrete ? Math.round(predicted[i]) : predicted[i], censored.from[i] + Number(discrete)),
          censored.to[i],
        ),
  );

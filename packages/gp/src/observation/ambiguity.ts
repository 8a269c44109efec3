import { indexRange } from "@covary/core/internal";
import type { OutputMarginals } from "./observation-model.ts";

/** A rule that flags predictions as ambiguous, with how it did on the training rows, each left out in turn. */
export interface Cutoff {
  /** What it minimises, where α is the share of wrong predictions that are not flagged, and β the share of right ones that are. */
  readonly objective: string;
  /** A prediction is ambiguous within this many standard deviations of a tie. */
  readonly cutoff: number;
  /** The share that is flagged, and the accuracy on each side. An empty side has none. */
  readonly flagged: number;
  readonly accuracyFlagged: number | null;
  readonly accuracyUnflagged: number | null;
}

/** How a classifier was calibrated on its training rows. Plain data. */
export interface ClassCalibration {
  /** The factor from the GP's values to the likelihood's predictors. It is 1 except in regression on labels. */
  readonly gain: number;
  /** With one predictor: the GP's value at which the most probable class changes, or all such values if there is not just one. */
  readonly tie: number;
  readonly ties?: readonly number[];
  readonly cutoffs: readonly Cutoff[];
}

/** How many standard deviations each row is from a change of its most probable class. `ties` are in the units of the predictors. */
export function marginsOf({ mean, variance }: OutputMarginals, ties: readonly number[]): Float64Array {
  const { rows, cols, data } = mean;
  return Float64Array.from({ length: rows }, (_, i) => {
    if (cols === 1)
      return Math.min(...ties.map((tie) => Math.abs(data[i] - tie))) / Math.sqrt(variance.data[i]) || 0;
    const scores = data.subarray(i * cols, (i + 1) * cols);
    const [first, second] = [...scores.keys()].sort((a, b) => scores[b] - scores[a]);
    const spread = (variance.data[i * cols + first] + variance.data[i * cols + second]) / 2;
    return (scores[first] - scores[second]) / 2 / Math.sqrt(spread) || 0;
  });
}

/** The values of one predictor at which the most probable class changes: a scan from −200 to 200, and then bisection. */
export function tiesOf(classesAt: (predictors: Float64Array) => Int32Array): number[] {
  const grid = Float64Array.from({ length: 256 }, (_, i) => Math.sinh((i - 127.5) / 21.25));
  const classes = classesAt(grid);
  const changes = indexRange(grid.length - 1).filter((i) => classes[i] !== classes[i + 1]);
  const low = Float64Array.from(changes, (i) => grid[i]);
  const high = Float64Array.from(changes, (i) => grid[i + 1]);
  for (let step = 0; step < 45 && changes.length > 0; step++) {
    const middle = low.map((value, k) => (value + high[k]) / 2);
    for (const [k, label] of classesAt(middle).entries())
      (label === classes[changes[k]] ? low : high)[k] = middle[k];
  }
  return [...low];
}

/** The five objectives of MuyGPs' classifier, over cut-offs from 0.01 to 20. Rows with no variance are never flagged, and play no part. */
export function chooseCutoffs(margins: Float64Array, right: readonly boolean[]): Cutoff[] {
  const order = indexRange(margins.length)
    .filter((i) => margins[i] < Infinity)
    .sort((a, b) => margins[a] - margins[b]);
  const [hits, allHits] = [order.filter((i) => right[i]).length, right.filter(Boolean).length];
  const misses = order.length - hits;
  let [flagged, flaggedHits] = [0, 0];
  const trials = Array.from({ length: 2000 }, (_, k) => {
    const cutoff = (k + 1) / 100;
    while (flagged < order.length && margins[order[flagged]] < cutoff)
      flaggedHits += Number(right[order[flagged++]]);
    return {
      cutoff,
      flagged,
      flaggedHits,
      alpha: 1 - (flagged - flaggedHits) / misses || 0,
      beta: flaggedHits / hits || 0,
    };
  });
  const objectives = [
    ["α + β", 1, 1],
    ["2α + β", 2, 1],
    ["4α + β", 4, 1],
    ["10α + β", 10, 1],
    ["wrong·α + right·β", misses, hits],
  ] as const;
  const share = (part: number, whole: number): number | null => (whole > 0 ? part / whole : null);
  return objectives.map(([objective, a, b]) => {
    const best = trials.reduce((holder, trial) =>
      a * trial.alpha + b * trial.beta < a * holder.alpha + b * holder.beta ? trial : holder,
    );
    return {
      objective,
      cutoff: best.cutoff,
      flagged: best.flagged / margins.length,
      accuracyFlagged: share(best.flaggedHits, best.flagged),
      accuracyUnflagged: share(allHits - best.flaggedHits, margins.length - best.flagged),
    };
  });
}

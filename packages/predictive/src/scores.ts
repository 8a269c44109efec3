import { CovaryError, type Points, toVector } from "@covary/core";
import type { CensoredRanges } from "@covary/likelihoods/internal";
import { coveredShares, pitRanges, standInsFor } from "./censoring.ts";
import { likeliestClasses } from "./classes.ts";
import { crpsByQuadrature } from "./crps.ts";
import { normalPredictive } from "./location-scale.ts";
import { intervalsOf, linkOf, type Predictive, type PredictiveDistribution } from "./predictive.ts";

/** How well predictions match the truth. All but `n` and `coverage` are in the response's units; lower is better. */
export interface Scores {
  readonly n: number;
  /** Of the predictive mean. */
  readonly mae: number;
  readonly rmse: number;
  /** The mean continuous ranked probability score. */
  readonly crps: number;
  /** The mean width of the 95% interval, plus 40 times the distance by which it misses. */
  readonly intervalScore: number;
  /** The share of the truths inside their 95% intervals. */
  readonly coverage: number;
}

/** The scores of a fitted model. For classes, those of {@link Scores} are averaged over the 0/1 indicators of the classes. */
export interface FitScores extends Scores {
  /** The mean of minus the log predictive density. */
  readonly logLoss: number;
  /** For classes: the share of rows whose class is the most probable. */
  readonly accuracy?: number;
  /** Where some rows are censored: for each row, the predictive probability up to the top of its range, and below its bottom. */
  readonly cdf?: Float64Array;
  readonly cdfBelow?: Float64Array;
}

function average(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum / values.length;
}

/** `interval` is the central 95%, if that is at hand. */
export function meanCrps(
  predictive: Predictive,
  y: Float64Array,
  interval?: Record<"lower" | "upper", Float64Array>,
): number {
  if (predictive.crps) return average(predictive.crps(y));
  const { lower, upper } = interval ?? intervalsOf(predictive);
  return average(crpsByQuadrature(predictive, y, lower, upper));
}

/** The CRPS and the interval score are those of Gneiting and Raftery (2007), eqs. 20 and 43. */
function scoreEntries(predictive: Predictive, y: Float64Array): Omit<Scores, "n"> {
  const { mean, lower, upper } = intervalsOf({
    ...predictive,
    quantile: predictive.roughQuantile ?? predictive.quantile,
  });
  let absolute = 0;
  let squared = 0;
  let interval = 0;
  let covered = 0;
  for (let i = 0; i < y.length; i++) {
    const outside = Math.max(0, lower[i] - y[i], y[i] - upper[i]);
    absolute += Math.abs(y[i] - mean[i]);
    squared += (y[i] - mean[i]) ** 2;
    interval += upper[i] - lower[i] + 40 * outside;
    covered += Number(outside === 0);
  }
  return {
    mae: absolute / y.length,
    rmse: Math.sqrt(squared / y.length),
    crps: meanCrps(predictive, y, { lower, upper }),
    intervalScore: interval / y.length,
    coverage: covered / y.length,
  };
}

/** The log loss and the coverage of a censored truth are those of its range. The other scores take its nearest value, and so flatter. */
function scoreCensored(predictive: Predictive, truth: Float64Array, censored: CensoredRanges): FitScores {
  const nearest = standInsFor(truth, predictive.mean, censored, predictive.discrete);
  const ranges = pitRanges(predictive, truth, censored);
  const logs = predictive
    .logDensity(nearest)
    .map((log, i) =>
      Number.isNaN(censored.from[i]) ? log : Math.log(Math.max(ranges.upTo[i] - ranges.below[i], 1e-16)),
    );
  return {
    n: truth.length,
    ...scoreEntries(predictive, nearest),
    coverage: average(coveredShares(ranges, 0.95)),
    logLoss: -average(logs),
    cdf: ranges.upTo,
    cdfBelow: ranges.below,
  };
}

/** The scores of every model family. With `classes`, each truth is a label, and `predictive` is from `classPredictive`. */
export function scorePredictive(
  predictive: Predictive,
  truth: Float64Array,
  classes = 0,
  censored?: CensoredRanges,
): FitScores {
  const n = truth.length;
  if (classes === 0 && censored) return scoreCensored(predictive, truth, censored);
  if (classes === 0)
    return { n, ...scoreEntries(predictive, truth), logLoss: -average(predictive.logDensity(truth)) };
  const stray = truth.findIndex((label) => !Number.isInteger(label) || label < 0 || label >= classes);
  if (stray >= 0)
    throw new CovaryError(
      "invalid-data",
      `Row ${stray} of y is ${truth[stray]}. Give a class from 0 to ${classes - 1}.`,
      { place: { rows: [stray] } },
    );
  const { mean } = predictive;
  const width = mean.length / n;
  const y = width === 1 ? truth : mean.map((_, at) => Number(truth[Math.floor(at / width)] === at % width));
  const logs = predictive.logDensity(y);
  const chosen =
    width === 1 ? mean.map((p) => Number(p > 0.5)) : likeliestClasses({ rows: n, cols: width, data: mean });
  return {
    n,
    ...scoreEntries(predictive, y),
    logLoss: -average(width === 1 ? logs : truth.map((label, i) => logs[i * width + label])),
    accuracy: average(truth.map((label, i) => Number(label === chosen[i]))),
  };
}

/** The scores of all the rows, from those of parts of them. */
export function poolScores(parts: readonly FitScores[]): FitScores {
  const n = parts.reduce((sum, part) => sum + part.n, 0);
  const pooled = (of: (part: FitScores) => number): number =>
    parts.reduce((sum, part) => sum + part.n * of(part), 0) / n;
  return {
    n,
    mae: pooled(({ mae }) => mae),
    rmse: Math.sqrt(pooled(({ rmse }) => rmse * rmse)),
    crps: pooled(({ crps }) => crps),
    intervalScore: pooled(({ intervalScore }) => intervalScore),
    coverage: pooled(({ coverage }) => coverage),
    logLoss: pooled(({ logLoss }) => logLoss),
    ...(parts[0].accuracy !== undefined && { accuracy: pooled(({ accuracy = 0 }) => accuracy) }),
  };
}

const isDistribution = (prediction: object): prediction is PredictiveDistribution =>
  ["quantile", "cdf"].every((name) => typeof Reflect.get(prediction, name) === "function");

/** Scores predictions against the truth: a fit's `distribution`, or a calibrated or warped prediction, as it is, and any other means and sds as normal. */
export function score(prediction: { readonly mean: Points; readonly sd: Points }, truth: Points): Scores {
  const mean = toVector(prediction?.mean, "mean");
  const y = toVector(truth, "truth");
  const whole = isDistribution(prediction) ? prediction : linkOf(prediction);
  const sd = whole?.sd ?? toVector(prediction.sd, "sd");
  const n = y.length;
  if (n === 0 || mean.length !== n || sd.length !== n) {
    throw new CovaryError(
      "shape-mismatch",
      `There are ${mean.length} means, ${sd.length} sds and ${n} true values. Give one of each for every row, and at least one row.`,
    );
  }
  const negative = sd.findIndex((value) => value < 0);
  if (negative >= 0)
    throw new CovaryError(
      "invalid-data",
      `Row ${negative} of sd is ${sd[negative]}. Give values of at least 0.`,
    );
  return { n, ...scoreEntries(whole ?? normalPredictive(mean, sd), y) };
}

import { CovaryError } from "@covary/core";
import { type Scores, score } from "../score.ts";
import { rankedScores } from "./ranked-score.ts";
import type { Uncertain } from "./uncertain.ts";

export interface FitScores extends Scores {
  /** The mean of minus the log predictive density. */
  readonly logLoss: number;
  /** For classes: the share that is most probable. */
  readonly accuracy?: number;
}

const average = (values: Float64Array): number => values.reduce((a, b) => a + b) / values.length;

/** With `classes`, each truth is a label. If there is an entry per class, the errors are those of the indicators. */
export function scoreValues(values: Uncertain, truth: Float64Array, classes: number): FitScores {
  const n = truth.length;
  const width = values.mean.length / n;
  const stray =
    classes > 0 ? truth.findIndex((label) => !Number.isInteger(label) || label < 0 || label >= classes) : -1;
  if (stray >= 0)
    throw new CovaryError(
      "invalid-data",
      `Row ${stray} of y is ${truth[stray]}. Give a class from 0 to ${classes - 1}.`,
      { place: { rows: [stray] } },
    );
  const y =
    width === 1 ? truth : values.mean.map((_, at) => Number(truth[Math.floor(at / width)] === at % width));
  const logs = values.logDensity(y);
  const logLoss = -average(width === 1 ? logs : truth.map((label, i) => logs[i * width + label]));
  if (values.family === "normal") return { ...score(values, y), logLoss };

  const [lower, upper] = [values.quantile(0.025), values.quantile(0.975)];
  const outside = y.map((value, i) => Math.max(0, lower[i] - value, value - upper[i]));
  const misses = y.map((value, i) => Math.abs(value - values.mean[i]));
  const isBest = (label: number, i: number): boolean =>
    width === 1
      ? label === Number(values.mean[i] > 0.5)
      : values.mean[i * width + label] === Math.max(...values.mean.subarray(i * width, (i + 1) * width));
  return {
    n,
    mae: average(misses),
    rmse: Math.sqrt(average(misses.map((miss) => miss * miss))),
    crps: average(rankedScores(values, y, lower, upper)),
    intervalScore: average(outside.map((miss, i) => upper[i] - lower[i] + 40 * miss)),
    coverage: average(outside.map((miss) => Number(miss === 0))),
    logLoss,
    ...(classes > 0 && { accuracy: average(truth.map((label, i) => Number(isBest(label, i)))) }),
  };
}

import { CovaryError, type Matrix } from "@covary/core";
import type { FitScores } from "@covary/predictive";
import { rowsOf } from "../smooths/subspaces.ts";
import { runFamily } from "./family.ts";
import {
  average,
  commonNoise,
  eachRow,
  newObservation,
  type PredictionRequest,
  quantileOf,
} from "./predict.ts";

export interface Scores extends FitScores {
  /** For each row, the predictive probability of a value up to its own, and of one below it. */
  readonly cdf: Float64Array;
  readonly cdfBelow: Float64Array;
}

export async function scoreRows(request: PredictionRequest, y: Matrix): Promise<Scores> {
  const { family, design } = request;
  if (y.rows === 0) throw new CovaryError("invalid-data", "There are no rows to score.");
  const noise = commonNoise(request.seed);
  const [cdf, cdfBelow, truths] = [new Float64Array(y.rows), new Float64Array(y.rows), rowsOf(y)];
  const sums = { mae: 0, squared: 0, crps: 0, intervalScore: 0, coverage: 0, logLoss: 0, accuracy: 0 };
  await eachRow(request, (inputs, row) => {
    const logs = runFamily(family.logDensity, inputs, { y: truths[row] }).data;
    const most = logs.reduce((a, b) => Math.max(a, b));
    sums.logLoss -=
      most > -Infinity ? most + Math.log(average(logs.map((value) => Math.exp(value - most)))) : most;
    const summaries = newObservation(family, inputs, row, noise);
    const byClass = summaries.length > y.cols;
    const means = summaries.map(({ mean }) => mean);
    sums.accuracy += Number(
      truths[row][0] === (byClass ? means.indexOf(Math.max(...means)) : Number(means[0] > 0.5)),
    );
    // For classes, the errors are those of the true class's probability.
    const [{ mean, sorted }, truth] = byClass
      ? [summaries[truths[row][0]], 1]
      : [summaries[0], truths[row][0]];
    const [lower, upper, { length }] = [quantileOf(sorted, 0.025), quantileOf(sorted, 0.975), sorted];
    const outside = Math.max(0, lower - truth, truth - upper);
    sums.mae += Math.abs(truth - mean);
    sums.squared += (truth - mean) ** 2;
    sums.crps +=
      (2 / length) *
      sorted.reduce(
        (sum, value, i) => sum + (value - truth) * (Number(value > truth) - (i + 0.5) / length),
        0,
      );
    sums.intervalScore += upper - lower + 40 * outside;
    sums.coverage += Number(outside === 0);
    [cdf[row], cdfBelow[row]] = [
      sorted.filter((value) => value <= truth).length / length,
      sorted.filter((value) => value < truth).length / length,
    ];
  });
  const n = y.rows;
  const isClassifier = design.response.levels !== undefined || family.name.startsWith("bernoulli");
  const { mae, squared, crps, intervalScore, coverage, logLoss, accuracy } = sums;
  return {
    n,
    mae: mae / n,
    rmse: Math.sqrt(squared / n),
    crps: crps / n,
    intervalScore: intervalScore / n,
    coverage: coverage / n,
    logLoss: logLoss / n,
    ...(isClassifier && { accuracy: accuracy / n }),
    cdf,
    cdfBelow,
  };
}

/** How the predicted means match the truth, overall and for each row or group. What the data leave undefined is null. */
export interface Metrics {
  /** The correlation, and its square. */
  readonly r: number | null;
  readonly rsq: number | null;
  readonly mae: number;
  /** The mean of |residual / y|, as a fraction. */
  readonly mape: number | null;
  /** The residual is y less the prediction, and `pe` is that in percent of |y|. */
  readonly rows: ReadonlyArray<{
    readonly group?: string;
    readonly y: number;
    readonly predicted: number;
    readonly residual: number;
    readonly pe: number | null;
    readonly ape: number | null;
  }>;
}

const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** With `groups`, the truth and the prediction are first summed, or averaged, within each. */
export function metricsOf(
  y: Float64Array,
  predicted: Float64Array,
  groups: readonly string[] | undefined,
  aggregate: "sum" | "mean",
): Metrics {
  const members = new Map<string | number, number[]>();
  for (const row of y.keys()) {
    const key = groups?.[row] ?? row;
    members
      .set(key, members.get(key) ?? [])
      .get(key)
      ?.push(row);
  }
  const rows = Array.from(members, ([group, own]) => {
    const [truth, mean] = [y, predicted].map(
      (values) => own.reduce((sum, row) => sum + values[row], 0) / (aggregate === "mean" ? own.length : 1),
    );
    const pe = (100 * (truth - mean)) / Math.abs(truth);
    return {
      ...(groups && { group: `${group}` }),
      y: truth,
      predicted: mean,
      residual: truth - mean,
      pe: orNull(pe),
      ape: orNull(Math.abs(pe)),
    };
  });
  const [a, b] = [rows.map((row) => row.y), rows.map((row) => row.predicted)].map((values) => {
    const centre = average(values);
    return values.map((value) => value - centre);
  });
  const product = (u: readonly number[], v: readonly number[]): number =>
    average(u.map((value, i) => value * v[i]));
  const r = product(a, b) / Math.sqrt(product(a, a) * product(b, b));
  return {
    r: orNull(r),
    rsq: orNull(r * r),
    mae: average(rows.map(({ residual }) => Math.abs(residual))),
    mape: orNull(average(rows.map(({ ape }) => ape ?? Infinity)) / 100),
    rows,
  };
}

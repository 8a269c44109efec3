// Vehtari, Gelman and Gabry (2017), Statistics and Computing 27.

import { CovaryError, type Matrix, type Points, type Warning } from "@covary/core";
import { checkCount, checkOptions, viewMatrix, warning } from "@covary/core/internal";
import { someOf } from "../model/names.ts";
import { essOf } from "./mixing.ts";
import { logSumExp, meanOf, varianceOf } from "./moments.ts";
import { smoothWeights } from "./psis.ts";

/** An estimate of the expected log density of new data, summed over the observations. Higher is better. */
export interface Elpd {
  readonly elpd: number;
  readonly standardError: number;
  readonly effectiveParameters: number;
  readonly pointwise: Float64Array;
  readonly warnings: readonly Warning[];
}

export interface Loo extends Elpd {
  /** For each observation. Above about 0.7, its estimate is not reliable. */
  readonly paretoK: Float64Array;
}

/** The log likelihood of each observation in turn, at every draw. */
export interface Columns {
  readonly columns: Iterable<Float64Array>;
  label(index: number): string;
  /** Chains that lie end to end in a column. Undefined for independent draws. */
  readonly chains: number | undefined;
}

const sum = (values: ArrayLike<number>): number => meanOf(values) * values.length;
const errorOfSum = (values: ArrayLike<number>): number => Math.sqrt(values.length * varianceOf(values));
const logMeanExp = (values: Float64Array): number => logSumExp(values) - Math.log(values.length);

function totals(pointwise: readonly number[], fitted: number): Omit<Elpd, "warnings"> {
  const elpd = sum(pointwise);
  return {
    elpd,
    standardError: errorOfSum(pointwise),
    effectiveParameters: fitted - elpd,
    pointwise: Float64Array.from(pointwise),
  };
}

export function looOf({ columns, label, chains }: Columns): Loo {
  const pointwise: number[] = [];
  const shapes: number[] = [];
  let [fitted, limit] = [0, 0.7];
  for (const column of columns) {
    const inSample = logMeanExp(column);
    const ess =
      chains && column.length >= 3 * chains
        ? essOf(
            column.map((value) => Math.exp(value - inSample)),
            chains,
          )
        : null;
    const { logWeights, paretoK } = smoothWeights(
      column.map((value) => -value),
      ess ? ess / column.length : 1,
    );
    pointwise.push(logSumExp(logWeights.map((weight, i) => weight + column[i])));
    shapes.push(paretoK);
    fitted += inSample;
    limit = Math.min(0.7, 1 - 1 / Math.log10(column.length));
  }
  const unreliable = shapes.flatMap((shape, i) => (shape > limit ? [i] : []));
  return {
    ...totals(pointwise, fitted),
    paretoK: Float64Array.from(shapes),
    warnings:
      unreliable.length > 0
        ? [
            warning(
              "pareto-k",
              `The Pareto shape is above ${limit.toFixed(2)} for ${someOf(unreliable.map(label))}, so the estimate is unreliable, and probably too high.`,
              "Such points sway the fit: try a likelihood with heavier tails, or refit without each.",
              { rows: unreliable, count: unreliable.length, total: shapes.length },
            ),
          ]
        : [],
  };
}

export function waicOf({ columns, label }: Columns): Elpd {
  const each = Array.from(columns, (column) => ({ fitted: logMeanExp(column), penalty: varianceOf(column) }));
  const unreliable = each.flatMap(({ penalty }, i) => (penalty > 0.4 ? [i] : []));
  return {
    ...totals(
      each.map(({ fitted, penalty }) => fitted - penalty),
      sum(each.map(({ fitted }) => fitted)),
    ),
    warnings:
      unreliable.length > 0
        ? [
            warning(
              "waic-variance",
              `The log likelihood of ${someOf(unreliable.map(label))} has a posterior variance above 0.4, where WAIC is unreliable.`,
              "Use loo.",
              { rows: unreliable, count: unreliable.length, total: each.length },
            ),
          ]
        : [],
  };
}

export function* columnsOf({ rows, cols, data }: Matrix): Generator<Float64Array> {
  for (let j = 0; j < cols; j++) {
    const column = new Float64Array(rows);
    for (let i = 0; i < rows; i++) column[i] = data[i * cols + j];
    yield column;
  }
}

function fromMatrix(logLikelihood: Points, chains?: number): Columns {
  const matrix = viewMatrix(logLikelihood, "the log likelihood");
  if (matrix.rows < 2 || matrix.rows % checkCount("chains", chains ?? 1) !== 0) {
    throw new CovaryError(
      "shape-mismatch",
      `The log likelihood has ${matrix.rows} rows. Give two or more, one per draw, in chains of one length.`,
    );
  }
  return { columns: columnsOf(matrix), label: (i) => `observation ${i}`, chains };
}

/** Leave-one-out cross-validation by smoothed importance sampling, from a row per draw and a column per observation. */
export function loo(logLikelihood: Points, options: { readonly chains?: number } = {}): Loo {
  checkOptions("loo", options, ["chains"]);
  return looOf(fromMatrix(logLikelihood, options.chains));
}

/** The widely applicable information criterion, on the scale of a log density, from the same matrix. */
export function waic(logLikelihood: Points): Elpd {
  return waicOf(fromMatrix(logLikelihood));
}

export interface Comparison {
  readonly name: string;
  readonly elpd: number;
  readonly standardError: number;
  /** From the best model, with the standard error of the paired differences. */
  readonly difference: number;
  readonly differenceError: number;
  /** Its share of the mixture that predicts best: the stacking weight of Yao et al. (2018). */
  readonly weight: number;
}

/** Ranks models of the same observations, best first. */
export function compare(models: Readonly<Record<string, Elpd>>): Comparison[] {
  const entries = Object.entries(models ?? {});
  const counts = new Set(entries.map(([, each]) => each?.pointwise?.length));
  if (counts.size !== 1 || !entries[0][1]?.pointwise) {
    throw new CovaryError(
      "shape-mismatch",
      "compare takes the results of loo or waic by name, all for the same observations.",
    );
  }
  entries.sort(([, a], [, b]) => b.elpd - a.elpd);
  const weights = stackingWeights(entries.map(([, { pointwise }]) => pointwise));
  const [[, best]] = entries;
  return entries.map(([name, { elpd, standardError, pointwise }], k) => ({
    name,
    elpd,
    standardError,
    difference: elpd - best.elpd,
    differenceError: errorOfSum(pointwise.map((value, i) => value - best.pointwise[i])),
    weight: weights[k],
  }));
}

/** By expectation–maximisation, which cannot miss the maximum since the objective is concave. */
function stackingWeights(pointwise: readonly Float64Array[]): number[] {
  const top = pointwise[0].map((_, i) => Math.max(...pointwise.map((each) => each[i])));
  const densities = pointwise.map((each) => each.map((value, i) => Math.exp(value - top[i])));
  let weights = pointwise.map(() => 1 / pointwise.length);
  for (let step = 0, change = 1; step < 5000 && change > 1e-9; step++) {
    const old = weights;
    const mixed = top.map((_, i) => densities.reduce((total, each, k) => total + old[k] * each[i], 0));
    weights = densities.map((each, k) => old[k] * meanOf(each.map((density, i) => density / mixed[i])));
    change = Math.max(...weights.map((weight, k) => Math.abs(weight - old[k])));
  }
  return weights;
}

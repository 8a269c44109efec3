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
  /** What was scored, if the model says. `compare` then checks that it is the same data. */
  readonly observed?: Observed;
}

export interface Observed {
  readonly values: Float64Array;
  /** Set if they are labels, whose numbering is arbitrary. */
  readonly areClasses?: boolean;
  /** How the rows were recorded, such as which are censored. It must be the same in all. */
  readonly recording?: Float64Array;
  /** The data before any transform, with what turns each log density into one of those. */
  readonly original?: { readonly values: Float64Array; readonly logJacobian: Float64Array };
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

export const sum = (values: ArrayLike<number>): number => meanOf(values) * values.length;
export const errorOfSum = (values: ArrayLike<number>): number =>
  Math.sqrt(values.length * varianceOf(values));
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

import { CovaryError, type Matrix } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import type { DataScale } from "@covary/kernels";
import { dataScale } from "@covary/kernels/internal";
import { inSharedMemory } from "@covary/parallel/internal";
import { largestMagnitude } from "./magnitude.ts";
import { columnsAt, type Mean } from "./mean.ts";
import { detrend, fitTrend } from "./trend.ts";

/** Points with their values. */
export interface Rows {
  readonly x: Matrix;
  /** The `responses`, less the mean's offset, followed by the mean's basis functions. */
  readonly columns: Matrix;
  readonly responses: number;
  /** A variance for each row, on top of the model's noise. */
  readonly knownNoise?: Float64Array;
  /** Where each row is the mean of several readings: how many. That divides the variance of its noise. */
  readonly replicates?: Float64Array;
}

/** Which rows are readings at one location. Plain data. */
export interface Sites {
  readonly of: Int32Array;
  /** 1 for a row that only repeats an earlier record, and so tells nothing. */
  readonly isCopy: Int32Array;
}

/** The data of a fit. */
export interface TrainingSet extends Rows {
  readonly y: Matrix;
  readonly mean: Mean;
  /** The likelihood's parameters that have a value per row, as columns. */
  readonly known?: Matrix;
  /** Set if the responses are the codes, 1 and −1, of classes. */
  readonly coded?: boolean;
  /** Set if a method is to see one row for each site. */
  readonly sites?: Sites;
  /** The responses before a learned warp. */
  readonly unwarped?: Matrix;
}

/** What a search needs to know of the data before it starts. */
export interface DataSummary extends DataScale {
  /** The mean's coefficients by ordinary least squares. */
  readonly coefficients: Float64Array;
  /** Whether that trend explains everything. If so, `variance` is only a stand-in of the response's size. */
  readonly explained: boolean;
}

/** More rows than this are kept where threads can read them, since a copy for each job would cost too much. */
const SHARED_ABOVE = 200_000;

/** Squares and their reciprocals stay finite for values of this size. */
const LARGEST = 1e75;

export function checkData(x: Matrix, y: Matrix): void {
  if (y.rows !== x.rows) {
    throw new CovaryError(
      "shape-mismatch",
      `y has ${y.rows} values but x has ${x.rows} rows. Give one response per row.`,
    );
  }
  if (x.rows === 0) throw new CovaryError("invalid-data", "x and y are empty. Give at least one row.");
  checkMagnitude("x", x.data);
  checkMagnitude("y", y.data);
}

/** With a likelihood, `y` is not on the scale of the GP, and the response columns are 0. */
export function trainingSet(source: Omit<TrainingSet, "columns" | "responses">, latent = false): TrainingSet {
  const { x, y, mean } = source;
  const rows = { x, columns: columnsAt(mean, x, latent ? undefined : y) };
  return {
    ...source,
    ...(x.rows > SHARED_ABOVE ? inSharedMemory(rows) : rows),
    responses: mean.offsets.length,
  };
}

export function takeData({ x, columns, responses, knownNoise, replicates }: Rows, rows: Int32Array): Rows {
  const [noise, counts] = [knownNoise, replicates].map(
    (data) => data && takeRows({ rows: x.rows, cols: 1, data }, rows).data,
  );
  return {
    x: takeRows(x, rows),
    columns: takeRows(columns, rows),
    responses,
    knownNoise: noise,
    replicates: counts,
  };
}

export function takeTrainingRows(data: TrainingSet, rows: Int32Array): TrainingSet {
  const { y, known, unwarped, sites } = data;
  return {
    ...data,
    ...takeData(data, rows),
    y: takeRows(y, rows),
    known: known && takeRows(known, rows),
    unwarped: unwarped && takeRows(unwarped, rows),
    sites: sites && { of: rows.map((row) => sites.of[row]), isCopy: rows.map((row) => sites.isCopy[row]) },
  };
}

function checkMagnitude(name: string, values: Float64Array): void {
  const largest = largestMagnitude(values);
  if (largest === 0 || (largest <= LARGEST && largest >= 1 / LARGEST)) return;
  throw new CovaryError(
    "invalid-data",
    `The largest value of ${name} has size ${largest}, too extreme to square safely. Change its units so that it lies between 1e-75 and 1e75.`,
  );
}

function meanSquare(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return sum / values.length;
}

export function summarise({ x, y, columns, responses }: TrainingSet): DataSummary {
  const { coefficients } = fitTrend(columns, responses);
  const variance = meanSquare(detrend(columns, responses, coefficients));
  const size = meanSquare(y.data);
  const explained = variance <= 1e-28 * size;
  return { ...dataScale(x, explained ? size || 1 : variance), coefficients, explained };
}

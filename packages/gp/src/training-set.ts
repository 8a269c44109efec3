import { CovaryError, columnMoments, type Matrix, type Points, toMatrix, toVector } from "@covary/core";
import { largestMagnitude } from "./magnitude.ts";
import { basisAt, type Mean, type MeanOption, resolveMean } from "./mean.ts";
import { detrend, fitTrend, joinColumns } from "./trend.ts";

/** The data of a fit. */
export interface TrainingSet {
  readonly x: Matrix;
  readonly y: Float64Array;
  readonly mean: Mean;
  /** The response less the mean's offset, followed by the mean's basis functions. */
  readonly columns: Matrix;
}

/** What a search needs to know of the data before it starts. */
export interface DataSummary {
  readonly spread: readonly number[];
  /** The mean's coefficients by ordinary least squares. */
  readonly coefficients: Float64Array;
  /** The mean square about that trend; or, if the trend explains everything, a stand-in of the response's size. */
  readonly variance: number;
  readonly explained: boolean;
}

/** Squares and their reciprocals stay finite for values of this size. */
const LARGEST = 1e75;

/** Copies and checks the user's data. */
export function readTrainingSet(points: Points, response: Points, meanOption: MeanOption): TrainingSet {
  const x = toMatrix(points, "x");
  const y = toVector(response, "y");
  if (y.length !== x.rows) {
    throw new CovaryError(
      "shape-mismatch",
      `y has ${y.length} values but x has ${x.rows} rows. Give one response per row.`,
    );
  }
  if (x.rows === 0) throw new CovaryError("invalid-data", "x and y are empty. Give at least one row.");
  checkMagnitude("x", x.data);
  checkMagnitude("y", y);
  return trainingSet(x, y, resolveMean(meanOption, x, y));
}

export function trainingSet(x: Matrix, y: Float64Array, mean: Mean): TrainingSet {
  return { x, y, mean, columns: joinColumns(y, basisAt(mean, x), mean.offset) };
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

export function summarise({ x, y, columns }: TrainingSet): DataSummary {
  const { coefficients } = fitTrend(columns);
  const variance = meanSquare(detrend(columns, coefficients));
  const size = meanSquare(y);
  const explained = variance <= 1e-28 * size;
  return {
    spread: [...columnMoments(x).sd],
    coefficients,
    variance: explained ? size || 1 : variance,
    explained,
  };
}

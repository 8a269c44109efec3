import { type Matrix, zeros } from "@covary/core";
import { cholesky, choleskyInverse, multiply } from "@covary/linalg";

/** The coefficients of the mean's basis, with their uncertainty. */
export interface Trend {
  readonly coefficients: Float64Array;
  /** Row-major. */
  readonly covariance: Float64Array;
}

export const NO_TREND: Trend = { coefficients: new Float64Array(0), covariance: new Float64Array(0) };

/** The response less `offset` in column 0, and the basis functions after it. */
export function joinColumns(response: Float64Array, basis: Matrix, offset = 0): Matrix {
  const { rows, cols } = basis;
  const joined = zeros(rows, cols + 1);
  for (let i = 0; i < rows; i++) joined.data[i * (cols + 1)] = response[i] - offset;
  for (let j = 0; j < cols; j++)
    for (let i = 0; i < rows; i++) joined.data[i * (cols + 1) + j + 1] = basis.data[i * cols + j];
  return joined;
}

/** Least squares of column 0 on the others. On columns whitened by the covariance, it is generalised least squares. */
export function fitTrend(columns: Matrix): Trend {
  const size = columns.cols - 1;
  if (size === 0) return NO_TREND;
  const products = multiply(columns, columns, { transposeA: true }).data;
  const gram = zeros(size, size);
  for (let i = 0; i < size; i++) {
    gram.data.set(products.subarray((i + 1) * (size + 1) + 1, (i + 2) * (size + 1)), i * size);
  }
  const covariance = choleskyInverse(cholesky(gram));
  const coefficients = multiply(covariance, {
    rows: size,
    cols: 1,
    data: products.subarray(1, size + 1),
  }).data;
  return { coefficients, covariance: covariance.data };
}

/** Column 0 less the trend, for each row. */
export function detrend({ rows, cols, data }: Matrix, coefficients: Float64Array): Float64Array {
  if (cols === 1) return data.slice();
  const residuals = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let rest = data[i * cols];
    for (let j = 1; j < cols; j++) rest -= data[i * cols + j] * coefficients[j - 1];
    residuals[i] = rest;
  }
  return residuals;
}

/**
 * Kriging of each column at new points, as its value there less its prediction, with the response
 * taken as 0; and the variance that would be left if the mean were known.
 */
export interface Kriged {
  readonly errors: Matrix;
  readonly variance: Float64Array;
}

/** Universal kriging: with r the errors of the basis, the mean gains r·β and the variance rᵀ Cov(β) r. */
export function addTrend(
  { errors, variance }: Kriged,
  trend: Trend,
): { mean: Float64Array; variance: Float64Array } {
  const { rows, cols, data } = errors;
  const mean = detrend(errors, trend.coefficients);
  const total = variance.slice();
  for (let i = 0; i < rows; i++) {
    mean[i] = -mean[i];
    for (let a = 1; a < cols; a++) {
      for (let b = 1; b < cols; b++) {
        total[i] += data[i * cols + a] * trend.covariance[(a - 1) * (cols - 1) + b - 1] * data[i * cols + b];
      }
    }
  }
  return { mean, variance: total };
}

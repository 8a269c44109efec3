import { type Matrix, zeros } from "@covary/core";
import { cholesky, choleskyInverse, multiply } from "@covary/linalg";

/** The coefficients of the mean's basis, a row per function and a column per response, with their uncertainty. */
export interface Trend {
  readonly coefficients: Float64Array;
  /** Row-major, and the same for every response. */
  readonly covariance: Float64Array;
}

export const NO_TREND: Trend = { coefficients: new Float64Array(0), covariance: new Float64Array(0) };

/** The rows and columns of a matrix within two ranges. */
export function blockOf(
  { cols, data }: Matrix,
  [top, bottom]: readonly number[],
  [left, right]: readonly number[],
): Matrix {
  const block = zeros(bottom - top, right - left);
  for (let i = top; i < bottom; i++)
    block.data.set(data.subarray(i * cols + left, i * cols + right), (i - top) * block.cols);
  return block;
}

/** Least squares of the responses on the basis, from the inner products of all the columns. */
export function trendOf(products: Matrix, responses: number): Trend {
  if (products.cols === responses) return NO_TREND;
  const basis = [responses, products.cols];
  const covariance = choleskyInverse(cholesky(blockOf(products, basis, basis)));
  return {
    coefficients: multiply(covariance, blockOf(products, basis, [0, responses])).data,
    covariance: covariance.data,
  };
}

/** On columns whitened by the covariance, this is generalised least squares. */
export function fitTrend(columns: Matrix, responses: number): Trend {
  return columns.cols === responses
    ? NO_TREND
    : trendOf(multiply(columns, columns, { transposeA: true }), responses);
}

/** The responses less the trend, a row per row. */
export function detrend(
  { rows, cols, data }: Matrix,
  responses: number,
  coefficients: Float64Array,
): Float64Array {
  if (cols === responses) return data.slice();
  const residuals = new Float64Array(rows * responses);
  for (let r = 0; r < responses; r++) {
    for (let i = 0; i < rows; i++) {
      let rest = data[i * cols + r];
      for (let j = responses; j < cols; j++)
        rest -= data[i * cols + j] * coefficients[(j - responses) * responses + r];
      residuals[i * responses + r] = rest;
    }
  }
  return residuals;
}

/**
 * Kriging of each column at new points, as its value there less its prediction; and the variance that
 * would be left if the mean were known, for each point or for each point and response.
 */
export interface Kriged {
  readonly errors: Matrix;
  readonly variance: Float64Array;
}

/** Normal distributions, a row per point and a column per response. */
export interface Moments {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

/** Universal kriging, for responses that were given as 0: with r the errors of the basis, the mean gains r·β and the variance rᵀ Cov(β) r. */
export function addTrend({ errors, variance }: Kriged, responses: number, trend: Trend): Moments {
  const { rows, cols, data } = errors;
  const mean = detrend(errors, responses, trend.coefficients);
  const total = new Float64Array(mean.length);
  const size = cols - responses;
  for (let i = 0; i < rows; i++) {
    let added = 0;
    for (let a = 0, first = i * cols + responses; a < size; a++) {
      for (let b = 0; b < size; b++)
        added += data[first + a] * trend.covariance[a * size + b] * data[first + b];
    }
    for (let at = i * responses; at < (i + 1) * responses; at++) {
      mean[at] = -mean[at];
      total[at] = added + variance[variance.length === rows ? i : at];
    }
  }
  return { mean, variance: total };
}

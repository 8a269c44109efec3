import { CovaryError, type Matrix, zeros } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { cholesky, choleskyInverse, multiply, solveTriangular } from "@covary/linalg";
import { dot } from "../optimize/vectors.ts";
import type { Metric } from "./metric.ts";

/** Draws, and the gradients at them, one per row. */
export interface History {
  readonly draws: Matrix;
  readonly gradients: Matrix | undefined;
}

/** Keeps a covariance positive definite, as a share of its diagonal. */
const RIDGE = 1e-10;

/** Centred, and multiplied by the scales to a power. */
function standardised(rows: Matrix, scales: Float64Array, power: 1 | -1): Matrix {
  const { mean } = columnMoments(rows);
  const factors = scales.map((scale) => scale ** power / Math.sqrt(rows.rows));
  const data = new Float64Array(rows.data.length);
  for (let at = 0; at < data.length; )
    for (let j = 0; j < rows.cols; j++, at++) data[at] = (rows.data[at] - mean[j]) * factors[j];
  return { ...rows, data };
}

function covariance(centred: Matrix): Matrix {
  const product = multiply(centred, centred, { transposeA: true });
  for (let at = 0; at < product.data.length; at += product.cols + 1) product.data[at] *= 1 + RIDGE;
  return product;
}

function averageInto(into: Matrix, { data: other }: Matrix): Matrix {
  const { data } = into;
  for (let at = 0; at < data.length; at++) data[at] = (other[at] + data[at]) / 2;
  return into;
}

/** The Σ with Σ G Σ = C, as the limit of the arithmetic and harmonic means of C and G⁻¹. */
function geometricMean(ofDraws: Matrix, ofGradients: Matrix): Matrix {
  const towards = (from: Matrix, other: Matrix): Matrix => {
    const factor = cholesky(other);
    return averageInto(choleskyInverse(factor, { into: factor }), from);
  };
  let [mean, precision] = [ofDraws, ofGradients];
  for (let i = 0; i < 40; i++) {
    [mean, precision] = [towards(mean, precision), towards(precision, mean)];
    // The trace of their product falls to the dimension.
    if (dot(mean.data, precision.data) < mean.rows + 1e-3) break;
  }
  return mean;
}

/**
 * The dense metric nearest the posterior in Fisher divergence. For a normal posterior it is exact once
 * there are more draws than dimensions, however badly they mixed. Undefined if the draws are degenerate.
 */
export function denseMetric({ draws, gradients }: History, scales: Float64Array): Metric | undefined {
  if (draws.rows < draws.cols + 3) return undefined;
  try {
    const ofDraws = covariance(standardised(draws, scales, -1));
    const { data } = cholesky(
      gradients ? geometricMean(ofDraws, covariance(standardised(gradients, scales, 1))) : ofDraws,
    );
    return { scales, factor: data.map((value, at) => value * scales[Math.floor(at / scales.length)]) };
  } catch (error) {
    if (error instanceof CovaryError && error.code === "not-positive-definite") return undefined;
    throw error;
  }
}

/** AᵀA v / length */
function timesGram({ cols, data }: Matrix, vector: Float64Array, length: number): Float64Array {
  const product = new Float64Array(cols);
  for (let row = 0; row < data.length; row += cols) {
    let along = 0;
    for (let j = 0; j < cols; j++) along += data[row + j] * vector[j];
    along /= length;
    for (let j = 0; j < cols; j++) product[j] += data[row + j] * along;
  }
  return product;
}

/** By power iteration. */
function largestSingularValue(matrix: Matrix): number {
  let vector: Float64Array = Float64Array.from({ length: matrix.cols }, (_, j) => 1 + Math.sin(j * j));
  let length = 1;
  for (let step = 0; step < 12; step++) {
    const next = timesGram(matrix, vector, length);
    length = Math.sqrt(dot(next, next));
    vector = next;
  }
  return Math.sqrt(length);
}

/**
 * The widest spread of the draws times the sharpest curvature, both in the metric's units. The steps
 * per trajectory grow in proportion. Bales, Pourzanjani, Vehtari and Petzold (2019), arXiv:1905.11916.
 */
export function stiffness({ scales, factor }: Metric, draws: Matrix, gradients: Matrix): number {
  if (!factor)
    return (
      largestSingularValue(standardised(draws, scales, -1)) *
      largestSingularValue(standardised(gradients, scales, 1))
    );
  const size = scales.length;
  const lower = { rows: size, cols: size, data: factor };
  const identity = zeros(size, size);
  for (let i = 0; i < size; i++) identity.data[i * size + i] = 1;
  const ones = new Float64Array(size).fill(1);
  const whitened = multiply(standardised(draws, ones, 1), solveTriangular(lower, identity), {
    transposeB: true,
  });
  return (
    largestSingularValue(whitened) * largestSingularValue(multiply(standardised(gradients, ones, 1), lower))
  );
}

import { CovaryError, columnMoments, type Matrix } from "@covary/core";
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

const mapEntries = (matrix: Matrix, change: (value: number, at: number) => number): Matrix => {
  const data = new Float64Array(matrix.data.length);
  for (let at = 0; at < data.length; at++) data[at] = change(matrix.data[at], at);
  return { ...matrix, data };
};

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

/** The Σ with Σ G Σ = C, as the limit of the arithmetic and harmonic means of C and G⁻¹. */
function geometricMean(ofDraws: Matrix, ofGradients: Matrix): Matrix {
  const towards = (from: Matrix, other: Matrix): Matrix => {
    const { data } = choleskyInverse(cholesky(other));
    return mapEntries(from, (value, at) => (value + data[at]) / 2);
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

/** By power iteration. */
function largestSingularValue({ rows, cols, data }: Matrix): number {
  let vector = Float64Array.from({ length: cols }, (_, j) => 1 + Math.sin(j * j));
  let length = 1;
  for (let step = 0; step < 12; step++) {
    const next = new Float64Array(cols);
    for (let i = 0; i < rows; i++) {
      let along = 0;
      for (let j = 0; j < cols; j++) along += data[i * cols + j] * vector[j];
      along /= length;
      for (let j = 0; j < cols; j++) next[j] += data[i * cols + j] * along;
    }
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
  const identity = mapEntries(lower, (_, at) => Number(at % (size + 1) === 0));
  const ones = new Float64Array(size).fill(1);
  const whitened = multiply(standardised(draws, ones, 1), solveTriangular(lower, identity), {
    transposeB: true,
  });
  return (
    largestSingularValue(whitened) * largestSingularValue(multiply(standardised(gradients, ones, 1), lower))
  );
}

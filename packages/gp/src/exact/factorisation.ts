import { CovaryError, type Matrix, zeros } from "@covary/core";
import { cholesky, choleskyInverse, solveTriangular } from "@covary/linalg";
import { compiledCovariance } from "../compiled.ts";
import { type GpModel, JITTER, scalarsOf } from "../model.ts";
import type { TrainingSet } from "../training-set.ts";
import { detrend, fitTrend, type Trend } from "../trend.ts";

/**
 * Added to every covariance, relative to the diagonal. It is far below rounding error, and keeps
 * the factorisation of distant points out of subnormal numbers, which are many times slower.
 */
const FLOOR = 1e-60;

/** The covariance of the observations, C = L Lᵀ, and what follows from it. */
export interface Factorisation {
  readonly factor: Matrix;
  /** L⁻¹ times the training columns. */
  readonly whitened: Matrix;
  /** L⁻¹ times the residuals from the trend. */
  readonly residuals: Matrix;
  readonly trend: Trend;
  readonly logLikelihood: number;
  /** 1 for the rows that have jitter in place of the noise. */
  readonly jittered: Uint8Array;
}

/** Undefined if the covariance is not positive definite. */
export function factorise(
  { x, columns }: TrainingSet,
  model: GpModel,
  parameters: Float64Array,
  into: Matrix = zeros(x.rows, x.rows),
): Factorisation | undefined {
  const n = x.rows;
  const { data } = compiledCovariance(model.covariance).matrix(x, x, parameters, into);
  const noise = scalarsOf(model, parameters).noiseVariance;
  const jittered = new Uint8Array(n);
  const floor = FLOOR * (data[0] + noise);
  for (let i = 0; i < n; i++) {
    const jitter = JITTER * data[i * n + i];
    jittered[i] = Number(jitter > noise);
    data[i * n + i] += Math.max(noise, jitter);
    for (let j = 0; j <= i; j++) data[i * n + j] += floor;
  }

  try {
    const factor = cholesky(into, { into });
    const whitened = solveTriangular(factor, columns);
    const trend = fitTrend(whitened);
    const residuals = detrend(whitened, trend.coefficients);
    let logLikelihood = -0.5 * n * Math.log(2 * Math.PI);
    for (let i = 0; i < n; i++) logLikelihood -= 0.5 * residuals[i] ** 2 + Math.log(data[i * n + i]);
    return {
      factor,
      whitened,
      residuals: { rows: n, cols: 1, data: residuals },
      trend,
      logLikelihood,
      jittered,
    };
  } catch (error) {
    if (error instanceof CovaryError && error.code === "not-positive-definite") return undefined;
    throw error;
  }
}

/** α = C⁻¹ (y − trend), and C⁻¹, which takes the factor's place. */
export function invert({ factor, residuals }: Factorisation): { alpha: Float64Array; precision: Matrix } {
  const alpha = solveTriangular(factor, residuals, { transpose: true }).data;
  return { alpha, precision: choleskyInverse(factor, { into: factor }) };
}

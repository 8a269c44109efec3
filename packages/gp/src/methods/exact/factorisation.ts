import { evaluate, special, toTraced } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { JITTER } from "@covary/gp-priors/internal";
import { choleskyInverse, solveTriangular, tryCholesky } from "@covary/linalg";
import { compiledCovariance } from "../../compilation/cache.ts";
import type { TrainingSet } from "../../data/training-set.ts";
import { detrend, fitTrend, type Trend } from "../../data/trend.ts";
import type { GpModel } from "../../model/model.ts";
import { entryOf, noiseVariances } from "../../model/noise.ts";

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
  /** The sum of the squares of those residuals. */
  readonly squares: number;
  readonly logDeterminant: number;
  /** 1 for the rows that have jitter in place of the noise. */
  readonly jittered: Uint8Array;
}

/** Undefined if the covariance is not positive definite. */
export function factorise(
  data: TrainingSet,
  model: GpModel,
  parameters: Float64Array,
  into: Matrix = zeros(data.x.rows, data.x.rows),
): Factorisation | undefined {
  const { x, columns, responses } = data;
  const n = x.rows;
  const entries = compiledCovariance(model.covariance).matrix(x, x, parameters, into).data;
  const noise = noiseVariances(model, parameters, data);
  const jittered = new Uint8Array(n);
  const floor = FLOOR * (entries[0] + entryOf(noise, 0));
  for (let i = 0; i < n; i++) {
    const jitter = JITTER * entries[i * n + i];
    jittered[i] = Number(jitter > entryOf(noise, i));
    entries[i * n + i] += Math.max(entryOf(noise, i), jitter);
    for (let j = 0; j <= i; j++) entries[i * n + j] += floor;
  }

  const factor = tryCholesky(into, { into });
  if (!factor) return undefined;
  const whitened = solveTriangular(factor, columns);
  const trend = fitTrend(whitened, responses);
  const residuals = { rows: n, cols: responses, data: detrend(whitened, responses, trend.coefficients) };
  const squares = residuals.data.reduce((sum, value) => sum + value * value, 0);
  return { factor, whitened, residuals, trend, squares, logDeterminant: logDeterminantOf(factor), jittered };
}

/** Of L Lᵀ. */
export function logDeterminantOf({ rows, data }: Matrix): number {
  let sum = 0;
  for (let i = 0; i < rows; i++) sum += 2 * Math.log(data[i * rows + i]);
  return sum;
}

/** For normal observations, or for a multivariate t with `nu` degrees of freedom and the scale matrix C. */
export function logLikelihoodOf(
  { residuals, squares, logDeterminant }: Factorisation,
  nu = Infinity,
): number {
  const count = residuals.data.length;
  const determinants = -0.5 * residuals.cols * logDeterminant;
  if (nu === Infinity) return determinants - 0.5 * (squares + count * Math.log(2 * Math.PI));
  const [logRatio] = evaluate(
    toTraced(count / 2)
      .lgamma()
      .sub(special.logBeta(nu / 2, count / 2)),
  );
  return (
    determinants + logRatio - 0.5 * (count * Math.log(nu * Math.PI) + (nu + count) * Math.log1p(squares / nu))
  );
}

/** α = C⁻¹ (y − trend), and C⁻¹, which takes the factor's place. */
export function invert({ factor, residuals }: Factorisation): { alpha: Matrix; precision: Matrix } {
  const alpha = solveTriangular(factor, residuals, { transpose: true });
  return { alpha, precision: choleskyInverse(factor, { into: factor }) };
}

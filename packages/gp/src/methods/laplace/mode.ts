// Rasmussen and Williams (2006), algorithms 3.1 and 5.1. W is minus the curvature of the log likelihood.
// Where that is negative, as for an outlier under a t, its positive part W⁺ = S² stands in the covariance.

import { compile, derivative, type Program, type Traced, toTraced } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { atPredictor } from "@covary/likelihoods/internal";
import { choleskyInverse, choleskySolve, tryCholesky } from "@covary/linalg";
import { compiledCovariance, differentiated } from "../../compilation/cache.ts";
import { latentOf, latentTables, priorMean } from "../../model/likelihood-parameters.ts";
import { logDeterminantOf } from "../exact/factorisation.ts";
import type { Problem } from "../method.ts";

const MAX_STEPS = 300;

export interface Mode {
  /** The mode is K α, about the prior mean. */
  readonly alpha: Float64Array;
  readonly deviations: Float64Array;
  readonly curvature: Float64Array;
  readonly scales: Float64Array;
  /** Of B = I + S K S. */
  readonly factor: Matrix;
  readonly logLikelihood: number;
}

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, i) => sum + value * b[i], 0);

export function factorOf(
  covariance: Matrix,
  scales: Float64Array,
  into = zeros(scales.length, scales.length),
): Matrix | undefined {
  const n = scales.length;
  for (let i = 0; i < n; i++) {
    // The last term is far below rounding error, and keeps the factorisation out of subnormal numbers.
    for (let j = 0; j <= i; j++)
      into.data[i * n + j] = scales[i] * covariance.data[i * n + j] * scales[j] + 1e-60;
    into.data[i * n + i] += 1;
  }
  return tryCholesky(into, { into });
}

/** Finds the mode of the latent values, starting from the last one found, and the gradient of Laplace's approximation there. */
export class ModeFinder {
  readonly #problem: Problem;
  readonly #local: Program;
  readonly #forParameters: Program;
  readonly #covariance: Matrix;
  readonly #workspace: Matrix;
  #alpha: Float64Array;

  constructor(problem: Problem) {
    const { data, model } = problem;
    const n = data.x.rows;
    const latent = latentOf(model);
    const { y, known, fixed } = latentTables(data);
    const mean = priorMean(latent, toTraced(fixed), 1).reshape([n]);
    const logDensity = (f: Traced): Traced =>
      atPredictor(latent.likelihood, f.add(mean), latent.others(toTraced(known))).logDensity(
        toTraced(y.data),
      );
    const score = (f: Traced): Traced => derivative(logDensity, f);
    const curvature = (f: Traced): Traced => derivative(score, f).neg();
    const local = model.set.trace({ f: [n] }, ({ f }) => ({
      value: logDensity(f).sum(),
      score: score(f),
      curvature: curvature(f),
      third: derivative(curvature, f),
    }));
    const explicit = model.set.trace({ f: [n], variances: [n], shifts: [n] }, ({ f, variances, shifts }) => ({
      value: logDensity(f).sub(curvature(f).mul(variances).div(2)).add(score(f).mul(shifts)).sum(),
    }));
    this.#problem = problem;
    this.#local = compile(local);
    this.#forParameters = compile(differentiated(explicit));
    this.#covariance = zeros(n, n);
    this.#workspace = zeros(n, n);
    this.#alpha = new Float64Array(n);
  }

  #times(vector: Float64Array): Float64Array {
    const { cols, data } = this.#covariance;
    return vector.map((_, i) => {
      let sum = 0;
      for (let j = 0; j < cols; j++) sum += data[i * cols + j] * vector[j];
      return sum;
    });
  }

  /** (I + W⁺K)⁻¹ v = v − S B⁻¹ S K v */
  #damp(vector: Float64Array, scales: Float64Array, factor: Matrix): Float64Array {
    const { data } = choleskySolve(factor, {
      rows: scales.length,
      cols: 1,
      data: this.#times(vector).map((value, i) => value * scales[i]),
    });
    return vector.map((value, i) => value - scales[i] * data[i]);
  }

  /** Newton's method, with steps halved until they gain. The result is valid until the next call. */
  find(parameters: Float64Array): Mode | undefined {
    const { data, model } = this.#problem;
    compiledCovariance(model.covariance).matrix(data.x, data.x, parameters, this.#covariance);
    const assess = (alpha: Float64Array) => {
      const f = this.#times(alpha);
      const { value, score, curvature } = this.#local.run({ f, parameters });
      return { alpha, f, score, curvature, objective: value[0] - dot(alpha, f) / 2 };
    };
    const [warm, cold] = [assess(this.#alpha), assess(new Float64Array(data.x.rows))];
    let current = warm.objective > cold.objective ? warm : cold;
    for (let step = 0; step < MAX_STEPS && Number.isFinite(current.objective); step++) {
      const { alpha, f, score, curvature, objective } = current;
      const scales = curvature.map((value) => Math.sqrt(Math.max(value, 0)));
      const factor = factorOf(this.#covariance, scales, this.#workspace);
      if (!factor) return undefined;
      const residual = score.map((value, i) => value - alpha[i]);
      const direction = this.#damp(residual, scales, factor);
      // The squared Newton decrement: twice the gain that a full step would have on a quadratic.
      const decrement = dot(this.#times(direction), residual);
      // A gain this small is lost in rounding, so the step is taken without a test of its gain.
      const small = decrement < 1e-9 * (1 + Math.abs(objective));
      for (let length = 1; decrement > 1e-16 && length > 1e-10 && current.alpha === alpha; length /= 2) {
        const next = assess(alpha.map((value, i) => value + length * direction[i]));
        if (next.objective > objective || (small && step < MAX_STEPS / 3 && decrement > 1e-14))
          current = next;
      }
      if (current.alpha !== alpha) continue;
      this.#alpha = alpha;
      return {
        alpha,
        deviations: f,
        curvature,
        scales,
        factor,
        logLikelihood: objective - logDeterminantOf(factor) / 2,
      };
    }
    return undefined;
  }

  /** Of the log likelihood, with the part that comes from the mode's own movement. */
  gradient(
    parameters: Float64Array,
    { alpha, deviations: f, curvature, scales, factor }: Mode,
  ): Float64Array {
    const { data, model } = this.#problem;
    const n = alpha.length;
    const weights = choleskyInverse(factor);
    const variances = curvature.map((value, i) =>
      value > 1e-150 ? (1 - weights.data[i * n + i]) / value : 0,
    );
    const { third } = this.#local.run({ f, parameters });
    const linearTerm = variances.map((variance, i) => (-variance * third[i]) / 2);
    // The derivative of −½ ln det B in the mode is the linear term s, and u = (I + W K)⁻¹ s by refining the solve with W⁺.
    let damped = this.#damp(linearTerm, scales, factor);
    let shifts = this.#times(damped);
    for (
      let step = 0, change = Infinity;
      step < MAX_STEPS && change > 1e-10 && curvature.some((value) => value < 0);
      step++
    ) {
      const previous = shifts;
      damped = this.#damp(
        linearTerm.map((value, i) => value - Math.min(curvature[i], 0) * previous[i]),
        scales,
        factor,
      );
      shifts = this.#times(damped);
      change = shifts.reduce((most, value, i) => Math.max(most, Math.abs(value - previous[i])), 0);
    }
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        weights.data[i * n + j] =
          (alpha[i] * (alpha[j] + damped[j]) +
            damped[i] * alpha[j] -
            scales[i] * weights.data[i * n + j] * scales[j]) /
          2;
      }
    }
    const { gradient } = this.#forParameters.run({ f, variances, shifts, parameters });
    return compiledCovariance(model.covariance)
      .weightedGradient(data.x, weights, parameters)
      .map((value, p) => value + gradient[p]);
  }
}

import { compile, toTraced } from "@covary/autodiff";
import { zeros } from "@covary/core";
import { JITTER } from "@covary/gp-priors/internal";
import { overRows } from "@covary/kernels/internal";
import { compiledCovariance, differentiated } from "../../compilation/cache.ts";
import type { TrainingSet } from "../../data/training-set.ts";
import type { TrainableModel } from "../../model/model.ts";
import type { Criterion } from "../learning.ts";
import { factorise, invert, logLikelihoodOf } from "./factorisation.ts";

/** The gradient in the parameters of a weighted sum of the noise variances at some points. */
export function noiseGradient(
  { set, noiseAt }: TrainableModel,
  { x }: TrainingSet,
): (parameters: Float64Array, weights: Float64Array) => Float64Array {
  const total = set.trace({ weights: [x.rows] }, ({ weights }) => ({
    value: overRows(noiseAt, toTraced(x)).dot(weights),
  }));
  const program = compile(differentiated(total));
  return (parameters, weights) => program.run({ parameters, weights }).gradient;
}

/**
 * Minus the log marginal likelihood, with the mean's coefficients at their best. Its gradient is
 * ½ Σ (C⁻¹ − ααᵀ)ᵢⱼ ∂Cᵢⱼ, Rasmussen and Williams (2006), eq. 5.9; a t weighs ααᵀ by (ν + n)/(ν + rᵀα).
 */
export function exactCriterion(data: TrainingSet, model: TrainableModel, nu = Infinity): Criterion {
  const { responses } = data;
  const n = data.x.rows;
  const workspace = zeros(n, n);
  const forNoise = noiseGradient(model, data);

  return (parameters, gradient) => {
    const factorisation = factorise(data, model, parameters, workspace);
    if (!factorisation) return Infinity;
    if (gradient) {
      const { alpha, precision } = invert(factorisation);
      const share = nu === Infinity ? 1 : (nu + n * responses) / (nu + factorisation.squares);
      const weights = precision.data;
      for (let r = 0; r < responses; r++) {
        const column = alpha.data.filter((_, at) => at % responses === r);
        const kept = r === 0 ? responses / 2 : 1;
        for (let i = 0; i < n; i++) {
          const factor = 0.5 * share * column[i];
          for (let j = 0; j <= i; j++) weights[i * n + j] = kept * weights[i * n + j] - factor * column[j];
        }
      }
      const ofNoise = new Float64Array(n);
      for (let i = 0; i < n; i++) {
        if (factorisation.jittered[i]) weights[i * n + i] *= 1 + JITTER;
        else ofNoise[i] = weights[i * n + i] / (data.replicates?.[i] ?? 1);
      }
      const [first, second] = [
        compiledCovariance(model.covariance).weightedGradient(data.x, precision, parameters),
        forNoise(parameters, ofNoise),
      ];
      gradient.set(first.map((value, p) => value + second[p]));
    }
    return -logLikelihoodOf(factorisation, nu);
  };
}

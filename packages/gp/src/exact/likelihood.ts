import { zeros } from "@covary/core";
import { compiledCovariance } from "../compiled.ts";
import { type GpModel, JITTER } from "../model.ts";
import { scalarsWithGradients } from "../search.ts";
import type { TrainingSet } from "../training-set.ts";
import { factorise, invert } from "./factorisation.ts";

/**
 * Minus the log marginal likelihood and log prior, with the mean's coefficients at their best.
 * The gradient, if asked for, is ½ Σ (C⁻¹ − ααᵀ)ᵢⱼ ∂Cᵢⱼ. Rasmussen and Williams (2006), eq. 5.9.
 */
export function exactObjective(
  data: TrainingSet,
  model: GpModel,
): (parameters: Float64Array, gradient?: Float64Array) => number {
  const n = data.x.rows;
  const workspace = zeros(n, n);
  const scalarsAt = scalarsWithGradients(model);

  return (parameters, gradient) => {
    const factorisation = factorise(data, model, parameters, workspace);
    if (!factorisation) return Infinity;
    const { logPrior, priorGradient, noiseGradient } = scalarsAt(parameters);
    if (gradient) {
      const { alpha, precision } = invert(factorisation);
      const weights = precision.data;
      let forNoise = 0;
      for (let i = 0; i < n; i++) {
        for (let j = 0; j <= i; j++) weights[i * n + j] = 0.5 * (weights[i * n + j] - alpha[i] * alpha[j]);
        if (factorisation.jittered[i]) weights[i * n + i] *= 1 + JITTER;
        else forNoise += weights[i * n + i];
      }
      const forKernel = compiledCovariance(model.covariance).weightedGradient(data.x, precision, parameters);
      gradient.set(forKernel.map((value, p) => value + forNoise * noiseGradient[p] - priorGradient[p]));
    }
    return -factorisation.logLikelihood - logPrior;
  };
}

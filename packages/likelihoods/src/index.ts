/**
 * Observation models, links and quadrature.
 * @module @covary/likelihoods
 */

export { constraints, param, type Traced } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
export { likelihoodConformance } from "./conformance.ts";
export {
  bernoulliLikelihood,
  betaLikelihood,
  binomialLikelihood,
  categoricalLikelihood,
  gammaLikelihood,
  gaussianLikelihood,
  negativeBinomialLikelihood,
  poissonLikelihood,
  studentTLikelihood,
  waldLikelihood,
} from "./families.ts";
export { expectedLogLikelihood, type LatentOptions, predictive, predictorRule } from "./latent.ts";
export {
  atPredictor,
  checkLikelihood,
  defineLikelihood,
  type Likelihood,
  type LikelihoodOptions,
  type LikelihoodParameter,
  type ParameterDefinition,
  type Sharing,
} from "./likelihood.ts";
export { type Link, type LinkName, linkOf } from "./links.ts";
export { evenRule, gaussHermite, gaussLegendre } from "./quadrature.ts";

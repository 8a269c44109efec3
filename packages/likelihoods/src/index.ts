/**
 * Observation models, links and quadrature.
 * @module @covary/likelihoods
 */

export { constraints, param, type Traced } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
export { likelihoodConformance } from "./conformance.ts";
export { defineLikelihood } from "./define.ts";
export * from "./deprecated.ts";
export {
  bernoulliLikelihood,
  betaBinomialLikelihood,
  betaLikelihood,
  binomialLikelihood,
  categoricalLikelihood,
  gammaLikelihood,
  gaussianLikelihood,
  logNormalLikelihood,
  negativeBinomialLikelihood,
  poissonLikelihood,
  studentTLikelihood,
  tweedieLikelihood,
  waldLikelihood,
  weibullLikelihood,
} from "./families.ts";
export { expectedLogLikelihood, type LatentOptions, predictive } from "./latent.ts";
export type {
  Likelihood,
  LikelihoodOptions,
  LikelihoodParameter,
  ParameterDefinition,
  RowDataOptions,
  Sharing,
} from "./likelihood.ts";
export type { Link, LinkName } from "./links.ts";
export { ordinalLikelihood } from "./ordinal.ts";
export { gaussHermite, gaussLegendre } from "./quadrature.ts";
export type { ResponseKind } from "./traits.ts";
export {
  hurdleGammaLikelihood,
  hurdleLogNormalLikelihood,
  hurdleNegativeBinomialLikelihood,
  hurdlePoissonLikelihood,
  zeroInflatedNegativeBinomialLikelihood,
  zeroInflatedPoissonLikelihood,
} from "./zeros.ts";

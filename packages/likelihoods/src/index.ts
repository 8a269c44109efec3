/**
 * Observation models, links and quadrature.
 * @module @covary/likelihoods
 */

export { constraints, param, type Traced } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
export { likelihoodConformance } from "./conformance.ts";
export * from "./deprecated.ts";
export {
  bernoulliLikelihood,
  betaBinomialLikelihood,
  betaLikelihood,
  logNormalLikelihood,
  tweedieLikelihood,
  weibullLikelihood,
  binomialLikelihood,
  categoricalLikelihood,
  gammaLikelihood,
  gaussianLikelihood,
  negativeBinomialLikelihood,
  poissonLikelihood,
  studentTLikelihood,
  waldLikelihood,
} from "./families.ts";
export { expectedLogLikelihood, type LatentOptions, predictive } from "./latent.ts";
export {
  type RowDataOptions,
  type Likelihood,
  type LikelihoodOptions,
  type LikelihoodParameter,
  type ParameterDefinition,
  type Sharing,
} from "./likelihood.ts";
export type { Link, LinkName } from "./links.ts";
export { gaussHermite, gaussLegendre } from "./quadrature.ts";
export type { ResponseKind } from "./traits.ts";
export { defineLikelihood } from "./define.ts";
export { ordinalLikelihood } from "./ordinal.ts";
export { hurdleGammaLikelihood, hurdleLogNormalLikelihood, hurdleNegativeBinomialLikelihood, hurdlePoissonLikelihood, zeroInflatedNegativeBinomialLikelihood, zeroInflatedPoissonLikelihood } from "./zeros.ts";

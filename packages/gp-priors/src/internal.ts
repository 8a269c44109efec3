// What other Covary packages build on. It may change in any release.

export { type PriorUse, priorOfOmitted, withDefaultPriors } from "./default-priors.ts";
export { diagonalMatrix } from "./diagonal.ts";
export { termsOf } from "./expansions/expansion.ts";
export { hilbertApproximation } from "./expansions/hilbert.ts";
export {
  checkInducing,
  INDUCING_JITTER,
  type InducingOptions,
  inducingApproximation,
  inducingExpansion,
  inducingPoints,
  type SparseOptions,
} from "./expansions/inducing.ts";
export { usualKernel } from "./gp-prior.ts";
export { latentGpWithKernel } from "./latent-gp.ts";
export { JITTER, noiseTerms } from "./noise.ts";
export { sitesOf } from "./sites.ts";

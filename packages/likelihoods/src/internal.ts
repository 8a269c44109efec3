// What other Covary packages build on. It may change in any release.

export { findLikelihood, type LikelihoodName, likelihoodNames, likelihoodOfClasses } from "./catalogue.ts";
export { predictorRule } from "./latent.ts";
export { atPredictor, checkLikelihood } from "./likelihood.ts";
export { isIdentity, linkOf } from "./links.ts";
export { evenRule } from "./quadrature.ts";
export { traceLikelihood } from "./trace.ts";
export { type LikelihoodTraits, rowParameters, traitsOf, usualRowValue, vectorStart } from "./traits.ts";

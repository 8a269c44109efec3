// What other Covary packages build on. It may change in any release.

export { predictorRule } from "./latent.ts";
export { atPredictor, checkLikelihood } from "./likelihood.ts";
export { linkOf } from "./links.ts";
export { evenRule } from "./quadrature.ts";

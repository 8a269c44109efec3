/**
 * Gaussian process priors for use inside a Bayesian model.
 * @module @covary/gp-priors
 */

export { CovaryError } from "@covary/core";
export type { Expansion, GpApproximation } from "./expansions/expansion.ts";
export type { ConditionalOptions, GpPartOptions } from "./gp-prior.ts";
export { type LatentGp, latentGp } from "./latent-gp.ts";
export { type MarginalGp, type MarginalGpOptions, marginalGp } from "./marginal-gp.ts";

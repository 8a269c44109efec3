/**
 * Probability distributions with traceable densities, accurate in the tails.
 * @module @covary/distributions
 */

export { type Constraint, constraints, special, type Traced, where } from "@covary/autodiff";
export { CovaryError, randomStream } from "@covary/core";
export { defineDistribution, type Family } from "./define.ts";
export * from "./deprecated.ts";
export type {
  Distribution,
  DistributionOf,
  Formulas,
  JointDistributionOf,
  Pointwise,
  UniformSource,
} from "./distribution.ts";
export type { Domain } from "./domains.ts";
export { beta, flat, uniform } from "./families/bounded.ts";
export { categorical } from "./families/categorical.ts";
export {
  bernoulli,
  betaBinomial,
  binomial,
  type Chance,
  negativeBinomial,
  poisson,
} from "./families/counts.ts";
export { dirichlet } from "./families/dirichlet.ts";
export { exponential, laplace, weibull } from "./families/exponential.ts";
export { gamma, inverseGamma } from "./families/gamma.ts";
export { cauchy, halfCauchy, pareto, studentT } from "./families/heavy-tailed.ts";
export { lkjCholesky } from "./families/lkj.ts";
export { multivariateNormal, multivariateStudentT } from "./families/multivariate.ts";
export { halfNormal, logitNormal, logNormal, normal, wald } from "./families/normal.ts";
export { tweedie } from "./families/tweedie.ts";
export { mixture } from "./mixture.ts";
export { type TruncationBounds, truncated } from "./truncated.ts";

/**
 * Bayesian models in TypeScript, fitted by MAP, Laplace, VI, ensembles or MCMC.
 * @module @covary/inference
 */

export {
  concat,
  constraints,
  matmul,
  param,
  scan,
  special,
  stack,
  type Traced,
  toTraced,
  where,
} from "@covary/autodiff";
export { CovaryError } from "@covary/core";
export * from "./deprecated.ts";
export { type Comparison, compare } from "./diagnostics/compare.ts";
export { type Diagnosis, diagnose, type Summary } from "./diagnostics/diagnose.ts";
export { type Elpd, type Loo, loo, waic } from "./diagnostics/elpd.ts";
export { type EnsembleOptions, fitMapEnsemble, fitVariationalEnsemble } from "./ensemble/one-call.ts";
export { type EnsembleState, initEnsemble, stepEnsemble } from "./ensemble/primitives.ts";
export { type EnsembleRunner, ensembleRunner } from "./ensemble/runner.ts";
export { fitLaplace } from "./fitting/fit-laplace.ts";
export { fitMap, type MapFit } from "./fitting/fit-map.ts";
export { fitPosterior, type PosteriorOptions } from "./fitting/fit-posterior.ts";
export { fitVariational, type VariationalOptions } from "./fitting/fit-variational.ts";
export type { LogDensity } from "./log-density.ts";
export type { GuideContext } from "./losses/guide.ts";
export type { Loss } from "./losses/loss.ts";
export { mapLoss } from "./losses/map-loss.ts";
export { variationalLoss } from "./losses/variational-loss.ts";
export { type SampleOptions, sample } from "./mcmc/sample.ts";
export { gibbs, hmc, metropolis, nuts, type Proposal, type Sampler } from "./mcmc/samplers.ts";
export type { ModelContext } from "./model/context.ts";
export { type Model, model } from "./model/model.ts";
export { type Module, parameterModule, type ValuesOf } from "./model/module.ts";
export type { Values } from "./model/names.ts";
export type { Site } from "./model/site.ts";
export { adam, type FirstOrderOptimizer, sgd } from "./optimize/first-order.ts";
export { type LbfgsOptions, lbfgs } from "./optimize/lbfgs.ts";
export type { MinimizeOptions, Minimum, Objective, Optimizer } from "./optimize/optimizer.ts";
export { cosineSchedule, exponentialSchedule, type Schedule } from "./optimize/schedules.ts";
export { type Draws, formatSummary, type SummaryRow } from "./posterior/draws.ts";
export { loadPosterior, type Posterior, type PredictiveOptions } from "./posterior/posterior.ts";
export { samplePrior } from "./posterior/simulate.ts";
export type { BlockStatistics, Member } from "./posterior/state.ts";

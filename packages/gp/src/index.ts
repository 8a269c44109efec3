/**
 * Gaussian process regression, from ten points to millions.
 * @module @covary/gp
 */

export { param } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
export {
  type ConditionalOptions,
  type GpPartOptions,
  type LatentGp,
  latentGp,
  type MarginalGp,
  type MarginalGpOptions,
  marginalGp,
} from "@covary/gp-priors";
export type { SparseOptions } from "@covary/gp-priors/internal";
export {
  type FitScores,
  type PredictiveDistribution as UncertainValues,
  type PredictiveDistribution,
  type Scores,
  score,
} from "@covary/predictive";
export type { Column } from "@covary/predictive/internal";
export type { GpCheck } from "./checks/verdict.ts";
export type { MeanOption } from "./data/mean.ts";
export type { GridOptions } from "./data/prediction-grid.ts";
export { type NeighborLayerOptions, neighborLayer } from "./deep-kernels/neighbor-layer.ts";
export * from "./deprecated.ts";
export { type CrossValidation, type CrossValidationOptions, crossValidate } from "./fit/cross-validate.ts";
export { fitGp } from "./fit/fit-gp.ts";
export type { Classification, GpFit } from "./fit/gp-fit.ts";
export { loadGp } from "./fit/load-gp.ts";
export type { FitGpOptions, GpOptions, TableOptions } from "./fit/options.ts";
export type { Prediction } from "./fit/prediction/marginal.ts";
export type { PredictOptions } from "./fit/prediction/request.ts";
export type { LeftOut, TrainingData } from "./fit/prediction/training-rows.ts";
export type { GpSetup } from "./fit/setup.ts";
export type { Candidate } from "./fit/state.ts";
export { exact, studentProcess } from "./methods/exact/exact.ts";
export { hsgp } from "./methods/hilbert/hsgp.ts";
export { sparse } from "./methods/inducing/sparse.ts";
export { kroneckerGrid } from "./methods/kronecker/kronecker.ts";
export { laplaceApproximation } from "./methods/laplace/laplace.ts";
export type { GpMethod } from "./methods/method.ts";
export type { NeighborOptions } from "./methods/neighbors/conditioning/neighbor-method.ts";
export { type MuyGpsOptions, muygps } from "./methods/neighbors/muygps/muygps.ts";
export type { LossFunction, Withheld } from "./methods/neighbors/objective/losses.ts";
export { expectationPropagation } from "./methods/neighbors/propagation/expectation-propagation.ts";
export { vecchia } from "./methods/neighbors/vecchia/vecchia.ts";
export {
  type SparseVariationalOptions,
  sparseVariational,
} from "./methods/variational/sparse-variational.ts";
export type { Cutoff } from "./observation/ambiguity.ts";
export {
  type BayesianOptimizationOptions,
  bayesianOptimization,
} from "./optimization/bayesian-optimization.ts";

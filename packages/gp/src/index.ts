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
export { type BayesianOptimizationOptions, bayesianOptimization } from "./bayesian-optimization.ts";
export { type CrossValidation, type CrossValidationOptions, crossValidate } from "./cross-validate.ts";
export { exact, studentProcess } from "./exact/exact.ts";
export { fitGp } from "./fit.ts";
export type { Cutoff } from "./fitting/classes.ts";
export type { FitGpOptions, GpOptions, TableOptions } from "./fitting/options.ts";
export { kroneckerGrid } from "./grid/kronecker.ts";
export { laplaceApproximation } from "./latent/laplace.ts";
export { type SparseVariationalOptions, sparseVariational } from "./latent/sparse-variational.ts";
export { loadGp } from "./load.ts";
export type { NeighborOptions } from "./local/local-method.ts";
export type { LossFunction, Withheld } from "./local/losses.ts";
export { type MuyGpsOptions, muygps } from "./local/muygps.ts";
export { vecchia } from "./local/vecchia.ts";
export type { MeanOption } from "./mean.ts";
export { methodTools } from "./method-tools.ts";
export type { GpMethod } from "./methods/method.ts";
export { type NeighborLayerOptions, neighborLayer } from "./parts/neighbor-layer.ts";
export type { Classification, GpFit } from "./result/gp-fit.ts";
export type { Prediction } from "./result/predict.ts";
export type { PredictOptions } from "./result/question.ts";
export type { GpSetup } from "./result/setup.ts";
export type { LeftOut, TrainingData } from "./result/training-rows.ts";
export type { Candidate } from "./selection/choose.ts";
export type { GridOptions } from "./table/grid.ts";
export { hsgp } from "./weights/hsgp.ts";
export { sparse } from "./weights/sparse.ts";

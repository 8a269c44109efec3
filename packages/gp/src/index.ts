/**
 * Gaussian process regression, from ten points to millions.
 * @module @covary/gp
 */

export { param } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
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
export type { GpMethod } from "./method.ts";
export { methodTools } from "./method-tools.ts";
export { type LatentGp, latentGp } from "./parts/latent-gp.ts";
export { type MarginalGp, type MarginalGpOptions, marginalGp } from "./parts/marginal-gp.ts";
export { type NeighborLayerOptions, neighborLayer } from "./parts/neighbor-layer.ts";
export type { ConditionalOptions, GpPartOptions } from "./parts/prior.ts";
export type { Classification, GpFit } from "./result/gp-fit.ts";
export type { Prediction, UncertainValues } from "./result/predict.ts";
export type { PredictOptions } from "./result/question.ts";
export type { FitScores } from "./result/scoring.ts";
export type { GpSetup } from "./result/setup.ts";
export type { LeftOut, TrainingData } from "./result/training-rows.ts";
export { type Scores, score } from "./score.ts";
export type { Candidate } from "./selection/choose.ts";
export type { GridOptions } from "./table/grid.ts";
export type { Column } from "./table/layout.ts";
export { hsgp } from "./weights/hsgp.ts";
export { type SparseOptions, sparse } from "./weights/sparse.ts";

/**
 * Gaussian process regression, from ten points to millions.
 * @module @covary/gp
 */

export { param } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
export { exact } from "./exact/exact.ts";
export { type FitGpOptions, fitGp } from "./fit.ts";
export { loadGp } from "./load.ts";
export type { NeighborOptions } from "./local/local-method.ts";
export { type MuyGpsOptions, muygps } from "./local/muygps.ts";
export { vecchia } from "./local/vecchia.ts";
export type { MeanOption } from "./mean.ts";
export type { GpMethod } from "./method.ts";
export type { GpFit, GpSetup } from "./result/gp-fit.ts";
export type { Prediction, PredictOptions } from "./result/predict.ts";
export { type Scores, score } from "./score.ts";
export type { Candidate } from "./selection/choose.ts";

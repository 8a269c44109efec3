/**
 * Time series: automatic forecasts, seasonal ARIMA, Kalman filters, state-space GPs, thermal networks, and models from a step function.
 * @module @covary/state-space
 */

export { param, type Traced } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
export { fitEachSeries, loadEachSeries, type SeriesCollection } from "./collection.ts";
export type { SeriesModel } from "./declare.ts";
export { backtest, fitSeries, loadSeries, observeSeries } from "./fit.ts";
export type { FitSeriesOptions } from "./fit-graph.ts";
export { defaultSeries, seasonalArima } from "./forecasting/model.ts";
export { arimaGarch, autoregression, exponentialSmoothing } from "./generative/models.ts";
export { stepModel } from "./generative/step-model.ts";
export { gpSeries } from "./gp/gp-model.ts";
export { kalman } from "./gp/kalman.ts";
export { linearModel, type Matrices } from "./linear/linear-model.ts";
export type { Backtest } from "./result/backtest.ts";
export { likelihoodRatio, type Residuals } from "./result/diagnostics.ts";
export type { SeriesFit, SeriesPrediction } from "./result/series-fit.ts";
export type { SeriesScale } from "./series.ts";
export { simulateSeries } from "./simulate.ts";
export type { Network } from "./thermal/network.ts";
export { type NetworkName, thermalNetwork } from "./thermal/presets.ts";

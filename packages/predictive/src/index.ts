/**
 * Predictive distributions and their scores, the same for every model family.
 * @module @covary/predictive
 */

export { CovaryError } from "@covary/core";
export type { ClassPrediction } from "./classes.ts";
export type { PredictiveDistribution } from "./predictive.ts";
export { type FitScores, type Scores, score } from "./scores.ts";

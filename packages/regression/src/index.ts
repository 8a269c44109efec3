/**
 * Multilevel, additive and distributional regression by formula.
 * @module @covary/regression
 */

export { CovaryError } from "@covary/core";
export { compare } from "@covary/inference";
export type { AverageOptions } from "./answers/averages.ts";
export type { ContrastOptions } from "./answers/comparisons.ts";
export type { Effect } from "./answers/effects.ts";
export type { Estimates } from "./answers/estimates.ts";
export { type DesignMatrix, designMatrix } from "./design/design-matrix.ts";
export type { FamilyName } from "./design/response.ts";
export type { BlockOption } from "./fitting/blocks.ts";
export type { FitOptions } from "./fitting/infer.ts";
export { formulaNames } from "./formula/names.ts";
export { quoteName } from "./formula/syntax.ts";
export { type CodedFormula, type CodedTerm, terms } from "./formula/terms.ts";
export type { ModelOptions, PriorOption } from "./model/options.ts";
export { inverseGammaVariance } from "./model/priors.ts";
export {
  loadRegression,
  type RegressionModel,
  regress,
  regressionModel,
} from "./regress.ts";
export type { Scores } from "./result/distribution.ts";
export type { Metrics } from "./result/metrics.ts";
export type { NamedDraws } from "./result/named-draws.ts";
export type { Prediction } from "./result/predict.ts";
export type { RegressionFit } from "./result/regression-fit.ts";
export type { PredictOptions } from "./result/rows.ts";
export type { RegressionSetup } from "./result/setup.ts";
export type { CustomBasis } from "./smooths/basis-options.ts";
export type { Neighbors, Polygons } from "./smooths/regions.ts";
export { type SmoothBasis, type SmoothBasisOptions, smoothBasis, tensorBasis } from "./smooths/standalone.ts";

/**
 * Multilevel, additive and distributional regression by formula.
 * @module @covary/regression
 */

export { CovaryError } from "@covary/core";
export { compare } from "@covary/inference";
export { type DesignMatrix, designMatrix } from "./design/design-matrix.ts";
export type { FamilyName } from "./design/response.ts";
export type { BlockOption } from "./fitting/blocks.ts";
export { quoteName } from "./formula/syntax.ts";
export { type CodedFormula, type CodedTerm, terms } from "./formula/terms.ts";
export type { ModelOptions, PriorOption } from "./model/options.ts";
export { inverseGammaVariance } from "./model/priors.ts";
export {
  type FitOptions,
  formulaNames,
  loadRegression,
  type RegressionModel,
  regress,
  regressionModel,
} from "./regress.ts";
export type { Scores } from "./result/distribution.ts";
export type { Effect } from "./result/effects.ts";
export type { Metrics } from "./result/metrics.ts";
export type { NamedDraws } from "./result/named-draws.ts";
export type { Prediction } from "./result/predict.ts";
export type { PredictOptions, RegressionFit, RegressionSetup } from "./result/regression-fit.ts";
export type { CustomBasis } from "./smooths/basis-options.ts";
export type { Neighbors, Polygons } from "./smooths/regions.ts";
export { type SmoothBasis, type SmoothBasisOptions, smoothBasis, tensorBasis } from "./smooths/standalone.ts";

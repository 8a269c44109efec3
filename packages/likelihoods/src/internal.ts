// What other Covary packages build on. It may change in any release.

export { findLikelihood, type LikelihoodName, likelihoodNames, likelihoodOfClasses } from "./catalogue.ts";
export { type CensoredRanges, censoredRanges } from "./censoring.ts";
export { predictorRule } from "./latent.ts";
export { atPredictor, checkLikelihood } from "./likelihood.ts";
export { isIdentity, linkOf } from "./links.ts";
export {
  checkLevelOrder,
  checkObservations,
  checkRowValues,
  hasKnownSupport,
  meanOffset,
  type RowValues,
  scalarStart,
  startingDistribution,
  typicalPredictor,
} from "./observations.ts";
export { evenRule, scatteredNodes } from "./quadrature.ts";
export {
  beneathRowData,
  type GivenColumns,
  namedColumnsOf,
  ROW_DATA_NAMES,
  type RowRole,
  roleOf,
  withGivenColumns,
} from "./row-data.ts";
export { traceLikelihood } from "./trace.ts";
export {
  absorbsIntercept,
  innerRange,
  type LikelihoodTraits,
  rowParameters,
  traitsOf,
  usualRowValue,
  vectorStart,
} from "./traits.ts";

// What other Covary packages build on. It may change in any release.

export { findLikelihood, type LikelihoodName, likelihoodNames, likelihoodOfClasses } from "./catalogue.ts";
export { predictorRule } from "./latent.ts";
export { atPredictor, checkLikelihood } from "./likelihood.ts";
export { isIdentity, linkOf } from "./links.ts";
export { evenRule, scatteredNodes } from "./quadrature.ts";
export { traceLikelihood } from "./trace.ts";
export { absorbsIntercept, type LikelihoodTraits, rowParameters, traitsOf, usualRowValue, vectorStart } from "./traits.ts";
export { type CensoredRanges, censoredRanges } from "./censoring.ts";
export { checkObservations, checkRowValues, meanOffset, type RowValues, scalarStart, startingDistribution, typicalPredictor } from "./observations.ts";
export { ROW_DATA_NAMES, rowDataOf, withRowColumns } from "./row-data.ts";

// What other Covary packages build on. It may change in any release.

export { affine, backTransformed } from "./back-transform.ts";
export { coveredShares, type PitRanges, pitRanges, standInsFor } from "./censoring.ts";
export { classPrediction, classPredictive, likeliestClasses } from "./classes.ts";
export type { Column } from "./column.ts";
export { crpsByQuadrature } from "./crps.ts";
export type { TableRow } from "./density-table/row.ts";
export { TABLE_LANES, tabulate } from "./density-table/tabulate.ts";
export { empiricalPredictive, quantileOfSorted } from "./empirical.ts";
export { invertCdf } from "./invert-cdf.ts";
export { normalPredictive, normalQuantile, studentPredictive, tailedPredictive } from "./location-scale.ts";
export { copulaCovariance } from "./normal-scores.ts";
export { checkedPredictive, interleave, intervalsOf, linkedTo, type Predictive } from "./predictive.ts";
export { meanCrps, poolScores, scorePredictive } from "./scores.ts";
export { sortValues } from "./sort.ts";
export { TAIL_RANGE, tailedLogDensity, tailedMean, tailedSd } from "./tails.ts";
export {
  boxCox,
  type TransformName,
  transformNames,
  transformOf,
  type ValueTransform,
} from "./transforms.ts";
export { type Warp, warpTransform } from "./warp.ts";

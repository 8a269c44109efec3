// What other Covary packages build on. It may change in any release.

export { classPredictive, likeliestClasses } from "./classes.ts";
export type { Column } from "./column.ts";
export { empiricalPredictive, quantileOfSorted } from "./empirical.ts";
export { invertCdf } from "./invert-cdf.ts";
export { normalPredictive, normalQuantile, studentPredictive } from "./location-scale.ts";
export { checkedPredictive, interleave, intervalsOf, type Predictive } from "./predictive.ts";
export { meanCrps, poolScores, scorePredictive } from "./scores.ts";
export {
  affine,
  backTransformed,
  TRANSFORMS,
  type TransformName,
  transformNames,
  type ValueTransform,
} from "./transforms.ts";

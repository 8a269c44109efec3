/**
 * What is needed to write a `GpMethod`, and to check it.
 * @module @covary/gp/method
 */

export type { Expansion } from "@covary/gp-priors";
export { JITTER } from "@covary/gp-priors/internal";
export type { Run } from "@covary/parallel";
export { compiledCovariance } from "./compilation/cache.ts";
export { methodConformance } from "./conformance/method-conformance.ts";
export type { TrainingSet } from "./data/training-set.ts";
export { detrend, fitTrend, type Kriged, type Moments, type Trend } from "./data/trend.ts";
export { leaveOneOutMoments } from "./methods/exact/posterior.ts";
export type { Targets } from "./methods/kriging-job.ts";
export { type Criterion, learnByCriterion, notACovariance } from "./methods/learning.ts";
export type {
  Effort,
  Estimate,
  GpMethod,
  HeldOutResiduals,
  Joint,
  Posterior,
  PosteriorSource,
  Problem,
  Validation,
} from "./methods/method.ts";
export { covarianceOf, type GpModel, type TrainableModel } from "./model/model.ts";
export { noiseVariances } from "./model/noise.ts";

import { JITTER, sitesOf } from "@covary/gp-priors/internal";
import { compiledCovariance } from "./compilation/cache.ts";
import type { TrainingSet } from "./data/training-set.ts";
import { detrend, fitTrend, type Moments } from "./data/trend.ts";
import { leaveOneOutMoments } from "./methods/exact/posterior.ts";
import { learnByCriterion, notACovariance, TOLERANCE } from "./methods/learning.ts";
import type { GpModel } from "./model/model.ts";
import { noiseVariances } from "./model/noise.ts";

const noiseOf: (
  model: GpModel,
  parameters: Float64Array,
  rows: Parameters<typeof noiseVariances>[2],
) => number | Float64Array = noiseVariances;

const leftOut: (
  data: TrainingSet,
  alpha: Float64Array,
  precisions: Float64Array,
  noise: number | Float64Array,
) => Moments = leaveOneOutMoments;

/** @hidden @deprecated Use `@covary/gp/method`. */
export const methodTools = {
  compiledCovariance,
  detrend,
  JITTER,
  learnByCriterion,
  leftOut,
  noiseOf,
  notACovariance,
  sitesOf,
  TOLERANCE,
  fitTrend,
};

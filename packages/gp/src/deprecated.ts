import { JITTER, sitesOf } from "@covary/gp-priors/internal";
import { compiledCovariance } from "./compilation/cache.ts";
import { detrend, fitTrend } from "./data/trend.ts";
import { leaveOneOutMoments } from "./methods/exact/posterior.ts";
import { learnByCriterion, notACovariance, TOLERANCE } from "./methods/learning.ts";
import { noiseVariances } from "./model/noise.ts";

/** @hidden @deprecated Use `@covary/gp/method`. */
export const methodTools = {
  compiledCovariance,
  detrend,
  JITTER,
  learnByCriterion,
  leftOut: leaveOneOutMoments,
  noiseOf: noiseVariances,
  notACovariance,
  sitesOf,
  TOLERANCE,
  fitTrend,
};

import { JITTER, sitesOf } from "@covary/gp-priors/internal";
import { compiledCovariance } from "./compiled.ts";
import { leftOut } from "./exact/posterior.ts";
import { noiseOf } from "./model.ts";
import { learnByCriterion, notACovariance, TOLERANCE } from "./search.ts";
import { detrend, fitTrend } from "./trend.ts";

/** What a method in another package shares with those here. */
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

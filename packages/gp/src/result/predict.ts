import { CovaryError, checkOptions, describeValue, type Points, takeRows, toMatrix, type Warning } from "@covary/core";
import { checkRanges } from "@covary/kernels";
import { compiledCovariance } from "../compiled.ts";
import { basisAt } from "../mean.ts";
import type { Posterior, PosteriorSource } from "../method.ts";
import { scalarsOf } from "../model.ts";
import { beginCall, CALL_OPTIONS, type CallOptions } from "../run.ts";
import { Z_95 } from "../score.ts";
import { notACovariance } from "../search.ts";
import { addTrend, joinColumns } from "../trend.ts";

export interface PredictOptions extends CallOptions {
  /** Describe the function itself, without the noise of a new observation. */
  readonly latent?: boolean;
}

/** A normal distribution for each point. */
export interface Prediction {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** The ends of the central 95% interval. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly warnings: readonly Warning[];
}

/** A variance below zero by less than this share of the prior variance is rounding error. */
const ROUNDING = 1e-8;

export async function predict(
  { data, model, parameters }: Omit<PosteriorSource, "state">,
  posterior: Posterior,
  points: Points,
  options: PredictOptions,
): Promise<Prediction> {
  checkOptions("predict", options, ["latent", ...CALL_OPTIONS]);
  const { latent = false } = options;
  if (typeof latent !== "boolean") throw new CovaryError("invalid-option", `latent is ${describeValue(latent)}. Give true or false.`);
  const given = toMatrix(points, "x");
  const { cols } = data.x;
  if (given.rows > 0 && given.cols !== cols) {
    throw new CovaryError(
      "shape-mismatch",
      `x has ${given.cols} ${given.cols === 1 ? "column" : "columns"} but the model was fitted to ${cols}. Give one row of ${cols} per point.`,
    );
  }
  const x = { ...given, cols };
  checkRanges(x, model.ranges, "x");

  const run = beginCall(options)("predicting", 0, 1);
  const kriged = await posterior.krige(x, joinColumns(new Float64Array(x.rows), basisAt(data.mean, x)), run);
  const { mean, variance } = addTrend(kriged, posterior.trend);
  const noise = latent ? 0 : scalarsOf(model, parameters).noiseVariance;
  const [sd, lower, upper] = [0, 1, 2].map(() => new Float64Array(x.rows));
  const negative: number[] = [];
  for (let i = 0; i < x.rows; i++) {
    if (!Number.isFinite(mean[i] + variance[i])) throw notACovariance(model);
    if (variance[i] < 0) negative.push(i);
    mean[i] += data.mean.offset;
    sd[i] = Math.sqrt(Math.max(variance[i], 0) + noise);
    lower[i] = mean[i] - Z_95 * sd[i];
    upper[i] = mean[i] + Z_95 * sd[i];
  }

  const prior = negative.length > 0 ? compiledCovariance(model.covariance).diagonal(takeRows(x, negative), parameters) : [];
  const serious = negative.filter((row, i) => variance[row] < -ROUNDING * prior[i]);
  const message = `The variance came out below zero at ${serious.length} of the points, first at row ${serious[0]}, and was set to zero. The system is ill-conditioned, or the kernel is not a valid covariance. Check the kernel, or give a larger noiseSd.`;
  return { mean, sd, lower, upper, warnings: serious.length > 0 ? [{ code: "ill-conditioned", message }] : [] };
}

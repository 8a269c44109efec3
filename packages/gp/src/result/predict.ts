import {
  CovaryError,
  checkOptions,
  describeValue,
  indexRange,
  type Matrix,
  type Points,
  takeRows,
  toMatrix,
  type Warning,
} from "@covary/core";
import { checkRanges } from "@covary/kernels";
import { beginCall, CALL_OPTIONS, type CallOptions, type Run } from "@covary/parallel";
import { compiledCovariance } from "../compiled.ts";
import { blend, gapWeight } from "../gap-blend.ts";
import { basisAt, type Mean } from "../mean.ts";
import { scalarsOf } from "../model.ts";
import { Z_95 } from "../score.ts";
import { notACovariance } from "../search.ts";
import { addTrend, joinColumns } from "../trend.ts";
import type { FitRecord, Process } from "./record.ts";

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
  { data, main, gaps }: FitRecord,
  points: Points,
  options: PredictOptions,
): Promise<Prediction> {
  checkOptions("predict", options, ["latent", ...CALL_OPTIONS]);
  const { latent = false } = options;
  if (typeof latent !== "boolean")
    throw new CovaryError("invalid-option", `latent is ${describeValue(latent)}. Give true or false.`);
  const given = toMatrix(points, "x");
  const { cols } = data.x;
  if (given.rows > 0 && given.cols !== cols) {
    throw new CovaryError(
      "shape-mismatch",
      `x has ${given.cols} ${given.cols === 1 ? "column" : "columns"} but the model was fitted to ${cols}. Give one row of ${cols} per point.`,
    );
  }
  const x = { rows: given.rows, cols, data: given.data };
  checkRanges(x, main.model.ranges, "x");

  const stage = beginCall(options);
  const { mean, variance, warnings } = await latentMoments(
    main,
    data.mean,
    x,
    stage("predicting", 0, gaps ? 0.6 : 1),
  );
  const { noiseVariance } = scalarsOf(main.model, main.parameters);
  if (gaps) {
    const weights = variance.map((value) => gapWeight(value + noiseVariance, gaps.threshold));
    const rows = indexRange(x.rows).filter((i) => weights[i] > 0);
    const other = await latentMoments(gaps, data.mean, takeRows(x, rows), stage("predicting", 0.6, 1));
    rows.forEach((row, i) => {
      const mixed = blend(
        { mean: mean[row], variance: variance[row] },
        { mean: other.mean[i], variance: other.variance[i] },
        weights[row],
      );
      mean[row] = mixed.mean;
      variance[row] = mixed.variance;
    });
  }

  const [sd, lower, upper] = [0, 1, 2].map(() => new Float64Array(x.rows));
  for (let i = 0; i < x.rows; i++) {
    sd[i] = Math.sqrt(latent ? variance[i] : variance[i] + noiseVariance);
    lower[i] = mean[i] - Z_95 * sd[i];
    upper[i] = mean[i] + Z_95 * sd[i];
  }
  return { mean, sd, lower, upper, warnings };
}

async function latentMoments(
  { model, parameters, posterior }: Process,
  priorMean: Mean,
  x: Matrix,
  run: Run,
): Promise<{ mean: Float64Array; variance: Float64Array; warnings: Warning[] }> {
  if (x.rows === 0) {
    run.report(1);
    return { mean: new Float64Array(0), variance: new Float64Array(0), warnings: [] };
  }
  const kriged = await posterior.krige(x, joinColumns(new Float64Array(x.rows), basisAt(priorMean, x)), run);
  const { mean, variance } = addTrend(kriged, posterior.trend);
  const negative: number[] = [];
  for (let i = 0; i < x.rows; i++) {
    if (!Number.isFinite(mean[i] + variance[i])) throw notACovariance(model);
    if (variance[i] < 0) negative.push(i);
    mean[i] += priorMean.offset;
  }

  const prior =
    negative.length > 0
      ? compiledCovariance(model.covariance).diagonal(takeRows(x, negative), parameters)
      : [];
  const serious = negative.filter((row, i) => variance[row] < -ROUNDING * prior[i]);
  for (const row of negative) variance[row] = 0;
  const message = `The variance came out below zero at ${serious.length} of the points, first at row ${serious[0]}, and was set to zero. The system is ill-conditioned, or the kernel is not a valid covariance. Check the kernel, or give a larger noiseSd.`;
  return { mean, variance, warnings: serious.length > 0 ? [{ code: "ill-conditioned", message }] : [] };
}

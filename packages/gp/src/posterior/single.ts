import { type Matrix, type Warning, zeros } from "@covary/core";
import { takeRows, warning } from "@covary/core/internal";
import { jitteredCholesky, multiply } from "@covary/linalg";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { compiledCovariance } from "../compilation/cache.ts";
import { columnsAt, offsetsAt } from "../data/mean.ts";
import { pooled } from "../data/sites.ts";
import { type TrainingSet, takeData } from "../data/training-set.ts";
import { addTrend, blockOf, detrend } from "../data/trend.ts";
import { MAX_JOINT } from "../methods/features/posterior.ts";
import { notACovariance } from "../methods/learning.ts";
import type { Joint } from "../methods/method.ts";
import { standIn } from "../methods/neighbors/conditioning/posterior.ts";
import { rescaled } from "../methods/stretched.ts";
import { noiseVariances } from "../model/noise.ts";
import type { ConditionedGp, LatentJoint, LatentMarginals, LatentPosterior } from "./latent-posterior.ts";
import { leftOutMoments } from "./left-out.ts";

/** A variance below zero by less than this share of the prior variance is rounding error. */
const ROUNDING = 1e-8;

/** Sets negative variances to zero, and warns of those that rounding does not explain. */
function clampVariances(
  { model, parameters }: ConditionedGp,
  x: Matrix,
  variance: Float64Array,
  negative: readonly number[],
): Warning[] {
  if (negative.length === 0) return [];
  const rows = negative.map((at) => Math.floor((at * x.rows) / variance.length));
  const prior = compiledCovariance(model.covariance).diagonal(takeRows(x, rows), parameters);
  const serious = rows.filter((_, i) => variance[negative[i]] < -ROUNDING * prior[i]);
  for (const at of negative) variance[at] = 0;
  if (serious.length === 0) return [];
  return [
    warning(
      "ill-conditioned",
      `The variance came out below zero at ${serious.length} of the points, first at row ${serious[0]}, and was set to zero. The system is ill-conditioned, or the kernel is not a valid covariance.`,
      "Check the kernel, or give a larger noiseSd.",
      { rows: serious, count: serious.length, total: x.rows, options: ["kernel", "noiseSd"] },
    ),
  ];
}

/** Of a stand-in for a dense joint. */
const NEIGHBORS = 30;

/** One kernel with its mean, by universal kriging. */
export function singlePosterior(data: TrainingSet, gp: ConditionedGp): LatentPosterior {
  const { model, parameters, posterior } = gp;
  const { trend, tails } = posterior;
  const { responses } = data;

  /** `errors` are those of the kriging of each training column. */
  async function krige(
    x: Matrix,
    run: Run,
    term?: number,
  ): Promise<LatentMarginals & { readonly errors: Matrix; readonly givenTrend: Float64Array }> {
    const columns = term === undefined ? columnsAt(data.mean, x) : zeros(x.rows, data.columns.cols);
    if (x.rows === 0)
      return { mean: x.data, variance: x.data, noise: 0, warnings: [], errors: columns, givenTrend: x.data };
    const kriged = await posterior.krige({ x, columns }, run, term);
    const { mean, variance } = addTrend(kriged, responses, trend);
    const offsets = term === undefined ? offsetsAt(data.mean, x).data : undefined;
    const negative: number[] = [];
    for (let at = 0; at < mean.length; at++) {
      if (!Number.isFinite(mean[at] + variance[at])) throw notACovariance(model);
      if (variance[at] < 0) negative.push(at);
      if (offsets) mean[at] += offsets[at];
    }
    const warnings = clampVariances(gp, x, variance, negative);
    return {
      mean,
      variance,
      noise: noiseVariances(model, parameters, { x }),
      tails,
      warnings,
      errors: kriged.errors,
      givenTrend: kriged.variance,
    };
  }

  /** At more points than a dense matrix can hold, the correlations come from neighbours. */
  async function jointGivenTrend(
    x: Matrix,
    variances: Float64Array,
    run: Run,
    term?: number,
  ): Promise<Joint> {
    const isTooLarge = x.rows > MAX_JOINT && posterior.fastMean && !posterior.neighbors && !tails;
    if (!isTooLarge) {
      const joint = await posterior.joint(x, run, term);
      return joint.variances ? rescaled(joint, joint.variances, variances) : joint;
    }
    const local = standIn({ data: pooled(data), model, parameters }, trend, NEIGHBORS);
    const own = await local.krige(
      { x, columns: zeros(x.rows, data.columns.cols) },
      portion(run, 0, 0.2),
      term,
    );
    return rescaled(await local.joint(x, portion(run, 0.2, 1), term), own.variance, variances);
  }

  async function jointAt(x: Matrix, run: Run, term?: number): Promise<LatentJoint> {
    const { errors, givenTrend: variances, ...marginals } = await krige(x, portion(run, 0, 0.2), term);
    const givenTrend = await jointGivenTrend(x, variances, portion(run, 0.2, 1), term);
    // The uncertainty of the trend adds `loadings` times its transpose to the covariance.
    const size = errors.cols - responses;
    const loadings = trend.covariance.some(Boolean)
      ? multiply(
          blockOf(errors, [0, x.rows], [responses, errors.cols]),
          jitteredCholesky({ rows: size, cols: size, data: trend.covariance }).factor,
        )
      : zeros(x.rows, 1);
    const plus = (first: Matrix, second: Matrix): Matrix => {
      for (let at = 0; at < second.data.length; at++) second.data[at] += first.data[at];
      return second;
    };
    return {
      marginals,
      covariance: (response) =>
        plus(givenTrend.covariance(response), multiply(loadings, loadings, { transposeB: true })),
      deviations(response, count, random) {
        const own = givenTrend.deviations(response, count, random);
        const normals = random.fillNormal(new Float64Array(loadings.cols * count));
        return plus(own, multiply(loadings, { rows: loadings.cols, cols: count, data: normals }));
      },
    };
  }

  return {
    marginals: krige,
    joints: (x, term) => [(run) => jointAt(x, run, term)],
    async leaveOneOut(run, rows) {
      const some = rows ? takeData(data, rows) : data;
      const noise = noiseVariances(model, parameters, some);
      const { mean, variance } = await leftOutMoments(data, posterior, noise, rows, run);
      const offsets = offsetsAt(data.mean, some.x).data;
      return {
        mean: mean.map((value, at) => value + offsets[at]),
        variance: variance.map((value) => Math.max(value, 0)),
        noise,
        tails,
        warnings: [],
      };
    },
    async fastMean(run) {
      const residualAt = await posterior.fastMean?.(run);
      if (!residualAt) return undefined;
      return (x) => {
        const values = residualAt(x);
        const offsets = offsetsAt(data.mean, x).data;
        const lessTrend = detrend(columnsAt(data.mean, x), responses, trend.coefficients);
        for (let at = 0; at < values.length; at++) values[at] = values[at] + offsets[at] - lessTrend[at];
        return values;
      };
    },
  };
}

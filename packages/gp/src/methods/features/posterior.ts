import type { Graph } from "@covary/autodiff";
import { CovaryError, type Matrix, zeros } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import { JITTER } from "@covary/gp-priors/internal";
import { jitteredCholesky, multiply, solveTriangular } from "@covary/linalg";
import type { Task } from "@covary/parallel";
import { compiledCovariance } from "../../compilation/cache.ts";
import { detrend, type Kriged, type Trend } from "../../data/trend.ts";
import { covarianceOf } from "../../model/model.ts";
import { krigeInChunks, type Targets } from "../kriging-job.ts";
import type { Joint, Posterior, PosteriorSource } from "../method.ts";
import { TASK_MODULE } from "../task-module.ts";
import { columnSquares, type FeatureQuery, type Projected, type Projection, project } from "./projection.ts";

const CHUNK = 384;
/** Their covariance takes 800 MB. */
export const MAX_JOINT = 10_000;

type Kernel = { readonly covariance: Graph; readonly parameters: Float64Array };

export function checkJointSize(points: number): void {
  if (points <= MAX_JOINT) return;
  throw new CovaryError(
    "too-large",
    `A covariance of ${points} points is beyond the limit of ${MAX_JOINT}. Use fewer. With Gaussian noise, draws can be at any number.`,
  );
}

/** The prior variance that the features do not carry. */
export function unexplainedOf(
  { covariance, parameters }: Kernel,
  x: Matrix,
  { whitenedCross }: Projected,
): Float64Array {
  if (!whitenedCross) return new Float64Array(x.rows);
  const explained = columnSquares(whitenedCross);
  return compiledCovariance(covariance)
    .diagonal(x, parameters)
    .map((variance, i) => variance - explained[i]);
}

export function krigedOf(kernel: Kernel, { x, columns }: Targets, projected: Projected): Kriged {
  const unexplained = unexplainedOf(kernel, x, projected);
  const corrections = projected.corrections.map(columnSquares);
  const count = Math.max(1, corrections.length);
  return {
    errors: { ...columns, data: columns.data.map((value, at) => value - projected.predicted.data[at]) },
    variance: Float64Array.from(
      { length: x.rows * count },
      (_, at) =>
        unexplained[Math.floor(at / count)] + (corrections[at % count]?.[Math.floor(at / count)] ?? 0),
    ),
  };
}

export const projectionTask: Task<FeatureQuery, Targets, Kriged> = {
  name: "projection",
  module: TASK_MODULE,
  prepare: (query) => (targets) => krigedOf(query, targets, project(query, targets.x)),
};

export function jointOf(
  { covariance, parameters }: Kernel,
  x: Matrix,
  { whitenedCross, corrections }: Projected,
): Joint {
  const correctionFor = (response: number): Matrix | undefined => corrections[response] ?? corrections[0];
  const matrixOf = (response: number, jitter: number): Matrix => {
    checkJointSize(x.rows);
    const result = whitenedCross
      ? compiledCovariance(covariance).matrix(x, x, parameters)
      : zeros(x.rows, x.rows);
    for (let at = 0; at < result.data.length; at += x.rows + 1) result.data[at] *= 1 + jitter;
    for (const [part, sign] of [
      [whitenedCross, -1],
      [correctionFor(response), 1],
    ] as const) {
      const product = part && multiply(part, part, { transposeA: true }).data;
      for (let at = 0; product && at < product.length; at++) result.data[at] += sign * product[at];
    }
    return result;
  };
  return {
    covariance: (response) => matrixOf(response, 0),
    deviations(response, count, random) {
      const direct = whitenedCross ? undefined : correctionFor(response);
      const root = direct ?? jitteredCholesky(matrixOf(response, JITTER)).factor;
      return multiply(
        root,
        { rows: root.rows, cols: count, data: random.fillNormal(new Float64Array(root.rows * count)) },
        { transposeA: root === direct },
      );
    },
  };
}

export function queryOf(
  { model, parameters }: Omit<PosteriorSource, "state">,
  projection: Projection,
  term?: number,
): FeatureQuery {
  return { ...projection, covariance: covarianceOf(model, term), parameters, term };
}

export function projectedPosterior(
  source: Omit<PosteriorSource, "state">,
  projection: Projection,
): Pick<Posterior, "krige" | "joint"> {
  const size = projection.weights.rows;
  const variances = Math.max(1, projection.precisions.length);
  const plan = {
    chunk: CHUNK,
    variances,
    microsecondsEach: 1e-4 * size * size * (1 + projection.precisions.length) + 0.01 * size,
  };
  return {
    krige: (targets, run, term) =>
      krigeInChunks(
        projectionTask,
        queryOf(source, projection, term),
        targets,
        { ...plan, distribute: true, input: (own) => own },
        run,
      ),
    async joint(x, _, term) {
      if (projection.features.kind === "kernel") checkJointSize(x.rows);
      const query = queryOf(source, projection, term);
      return jointOf(query, x, project(query, x));
    },
  };
}

/** The mean of the detrended responses, as k(x, points) times fixed coefficients. It is that of `krige`, with no solve. */
export function fastMeanOf(
  { data: { responses }, model, parameters }: Omit<PosteriorSource, "state">,
  { features, weights }: Projection & { readonly features: { readonly kind: "kernel" } },
  trend: Trend,
): (x: Matrix) => Float64Array {
  const own = { rows: weights.rows, cols: responses, data: detrend(weights, responses, trend.coefficients) };
  const coefficients = solveTriangular(features.factor, own, { transpose: true });
  return (x) => {
    const means = new Float64Array(x.rows * responses);
    const rows = indexRange(x.rows);
    for (let first = 0; first < x.rows; first += CHUNK) {
      const some = takeRows(x, rows.subarray(first, first + CHUNK));
      const cross = compiledCovariance(model.covariance).matrix(some, features.points, parameters);
      means.set(multiply(cross, coefficients).data, first * responses);
    }
    return means;
  };
}

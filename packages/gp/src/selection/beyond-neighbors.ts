// Neighbours see only a few dozen rows. Where the function is smooth and the noise is not small, far more rows tell of
// each point, and either their means over small cells or a method that sees them all does better.

import type { Matrix } from "@covary/core";
import { randomStream } from "@covary/core";
import { columnMoments, indexList, takeRows } from "@covary/core/internal";
import { JITTER } from "@covary/gp-priors/internal";
import { solveTriangular, tryCholesky } from "@covary/linalg";
import { maxMinOrder } from "@covary/neighbors";
import { compiledCovariance } from "../compilation/cache.ts";
import { evenlySpaced } from "../data/evenly-spaced.ts";
import { groupRows } from "../data/sites.ts";
import { exact } from "../methods/exact/exact.ts";
import { columnSquares } from "../methods/features/projection.ts";
import { sparse } from "../methods/inducing/sparse.ts";
import type { GpMethod, HeldOutResiduals, Problem } from "../methods/method.ts";
import { searchSpace } from "../methods/neighbors/systems/search-space.ts";
import { entryOf, noiseVariances } from "../model/noise.ts";

/** Across a cell, the function's semivariance is at most this share of the noise's variance. */
const WITHIN_CELL = 0.01;
/** A cell spans at most this share of an input's sd, in case the fit has missed some structure. */
const WIDEST_CELL = 1 / 32;
const PROBES = 8;

/** The cells within which the fitted function is as good as constant. Only the columns `numeric` vary in one. Undefined if they are too small to hold two values. */
export function cellsOf(
  { data, model, summary }: Problem,
  parameters: Float64Array,
  x: Matrix,
  numeric: readonly number[],
): ReturnType<typeof groupRows> | undefined {
  const points = takeRows(data.x, evenlySpaced(data.x.rows, PROBES));
  const noise = noiseVariances(model, parameters, { x: points });
  const kernel = compiledCovariance(model.covariance);
  const variances = kernel.diagonal(points, parameters);
  const isFlat = (column: number, step: number): boolean => {
    const moved = {
      ...points,
      data: points.data.map((value, at) => (at % x.cols === column ? value + step : value)),
    };
    const across = kernel.matrix(points, moved, parameters).data;
    return kernel
      .diagonal(moved, parameters)
      .every(
        (own, i) =>
          (own + variances[i]) / 2 - across[i * (points.rows + 1)] <=
          (WITHIN_CELL / numeric.length) * entryOf(noise, i),
      );
  };
  const { sd } = columnMoments(data.x);
  const steps = indexList(x.cols).map((j) => {
    const ladder = numeric.includes(j) ? indexList(24).map((k) => (WIDEST_CELL * sd[j]) / 2 ** k) : [];
    return ladder.find((step) => isFlat(j, step)) ?? 0;
  });
  return steps.some((step, j) => step > summary.spacing[j]) ? groupRows(x, steps) : undefined;
}

export const DENSE_UP_TO = 3000;
const INDUCING = [300, 600, 1200];
/** Rows times the square of the inducing points. */
const MOST_WORK = 1e11;
const SAMPLE = 6000;
const TARGETS = 200;
/** The variance that inducing points leave, as a share of what neighbours leave: enough to stop at, and worth a trial. */
const AMPLE = 0.1;
const PROMISING = 0.5;

/** The mean variance of the function at withheld rows. */
export function latentVariance(
  { data, model }: Problem,
  parameters: Float64Array,
  { variances, rows = new Int32Array(0) }: HeldOutResiduals,
): number {
  const noise = noiseVariances(model, parameters, data);
  return (
    variances.reduce(
      (sum, value, at) => sum + value - entryOf(noise, rows[Math.floor(at / data.responses)]),
      0,
    ) / variances.length
  );
}

/** A method that conditions on all the rows at once, if one is affordable and might leave less than the variance `left`. */
export function globalMethod(
  { data: { x }, model, seed }: Problem,
  parameters: Float64Array,
  left: number,
): GpMethod | undefined {
  if (x.rows <= DENSE_UP_TO) return exact();
  const rows = randomStream(seed, "inducing").permutation(x.rows, SAMPLE);
  const targets = takeRows(x, rows.subarray(0, TARGETS));
  const pool = takeRows(x, rows.subarray(TARGETS));
  const counts = INDUCING.filter((count) => x.rows * count * count <= MOST_WORK);
  const kernel = compiledCovariance(model.covariance);
  for (const count of counts) {
    const inducing = takeRows(pool, maxMinOrder(searchSpace(model, parameters, pool).points, count));
    const covariance = kernel.matrix(inducing, inducing, parameters);
    for (let at = 0; at < covariance.data.length; at += inducing.rows + 1)
      covariance.data[at] *= 1 + 10 * JITTER;
    const factor = tryCholesky(covariance);
    if (!factor) return undefined;
    const explained = columnSquares(solveTriangular(factor, kernel.matrix(inducing, targets, parameters)));
    const share =
      kernel.diagonal(targets, parameters).reduce((sum, value, i) => sum + value - explained[i], 0) /
      TARGETS /
      left;
    if (share < (count === counts.at(-1) ? PROMISING : AMPLE))
      return sparse({ inducing, approximation: "fitc" });
    // Up to four times the points seldom cut it more than this.
    if (share > 8 * PROMISING) return undefined;
  }
  return undefined;
}

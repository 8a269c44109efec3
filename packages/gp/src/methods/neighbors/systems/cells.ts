import type { Matrix } from "@covary/core";
import { columnMoments, indexList, takeRows } from "@covary/core/internal";
import { compiledCovariance } from "../../../compilation/cache.ts";
import { evenlySpaced } from "../../../data/evenly-spaced.ts";
import { groupRows } from "../../../data/sites.ts";
import { entryOf, noiseVariances } from "../../../model/noise.ts";
import type { Problem } from "../../method.ts";

/** Pooling must leave at most this share of the rows. */
export const WORTH_POOLING = 0.7;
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
  noiseVariance?: number,
): ReturnType<typeof groupRows> | undefined {
  const points = takeRows(data.x, evenlySpaced(data.x.rows, PROBES));
  const noise = noiseVariance ?? noiseVariances(model, parameters, { x: points });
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

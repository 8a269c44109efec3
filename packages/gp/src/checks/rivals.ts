// Simple predictors that a GP should beat.

import { type Matrix, zeros } from "@covary/core";
import { columnMoments, indexList, standardised, takeRows } from "@covary/core/internal";
import { multiply } from "@covary/linalg";
import { kdTree } from "@covary/neighbors";
import type { Encoding } from "../data/encoding.ts";
import { evenlySpaced } from "../data/evenly-spaced.ts";
import { columnsAt, designOf, resolveMean } from "../data/mean.ts";
import { blockOf, fitTrend } from "../data/trend.ts";

export const RIVALS = ["mean", "linear", "nearest"] as const;

export type Rival = (typeof RIVALS)[number];

const NEAREST = 5;
/** A factor with more levels is left out. */
const MOST_LEVELS = 30;
const LINEAR_ROWS = 5000;

/** The inputs as standardised numbers, with an indicator for each level of a factor. */
export function rivalInputs(x: Matrix, { inputs }: Encoding): Matrix {
  const regressors = inputs.flatMap(({ levels }, column): Array<{ column: number; level?: number }> => {
    if (!levels) return [{ column }];
    return levels.length > MOST_LEVELS ? [] : indexList(levels.length).map((level) => ({ column, level }));
  });
  return regressors.length > 0 ? standardised(designOf(x, regressors)) : zeros(x.rows, 1);
}

/** The rivals' errors at the rows `targets`, from the rows `kept`. A target that is among those is left out in turn. */
export function rivalErrors(
  x: Matrix,
  y: Matrix,
  kept: Int32Array,
  targets: Int32Array,
): Record<Rival, Float64Array> {
  const truth = takeRows(y, targets);
  const points = takeRows(x, targets);
  const placesAmong = (rows: Int32Array): Int32Array => {
    const placeOf = new Int32Array(x.rows).fill(-1);
    for (let i = 0; i < rows.length; i++) placeOf[rows[i]] = i;
    return targets.map((row) => placeOf[row]);
  };

  /** The error of a row that is left out is its residual over 1 − h, where h is its leverage. */
  function leastSquares(form: "constant" | "linear"): Float64Array {
    const rows = Int32Array.from(evenlySpaced(kept.length, LINEAR_ROWS), (i) => kept[i]);
    const [ownX, ownY] = [x, y].map((each) => takeRows(each, rows));
    const mean = resolveMean(form, ownX, [...columnMoments(ownY).mean]);
    const trend = fitTrend(columnsAt(mean, ownX, ownY), y.cols);
    const columns = columnsAt(mean, points, truth);
    const basis = blockOf(columns, [0, columns.rows], [y.cols, columns.cols]);
    const fitted = multiply(basis, { rows: basis.cols, cols: y.cols, data: trend.coefficients }).data;
    const scaled = multiply(basis, { rows: basis.cols, cols: basis.cols, data: trend.covariance }).data;
    const places = placesAmong(rows);
    return fitted.map((value, at) => {
      const i = Math.floor(at / y.cols);
      let leverage = 0;
      for (let k = i * basis.cols; k < (i + 1) * basis.cols && places[i] >= 0; k++)
        leverage += basis.data[k] * scaled[k];
      const centred = columns.data[i * columns.cols + (at % y.cols)];
      // A row that alone determines a coefficient can be predicted only by the mean.
      return leverage > 1 - 1e-6 ? centred : (centred - value) / (1 - leverage);
    });
  }

  const count = Math.min(NEAREST, kept.length - 1);
  const { indices } = kdTree(takeRows(x, kept)).search(points, count, {
    exclude: placesAmong(kept),
    sorted: false,
  });
  const nearest = truth.data.map((value, at) => {
    const own = indices.subarray(Math.floor(at / y.cols) * count, (Math.floor(at / y.cols) + 1) * count);
    return value - own.reduce((sum, place) => sum + y.data[kept[place] * y.cols + (at % y.cols)], 0) / count;
  });
  return { mean: leastSquares("constant"), linear: leastSquares("linear"), nearest };
}

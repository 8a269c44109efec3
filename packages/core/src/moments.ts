import type { Matrix } from "./matrix.ts";
import { perObject } from "./memo.ts";

/** The mean and the standard deviation (divisor n) of each column. A constant column has sd exactly 0. */
export function columnMoments({ rows, cols, data }: Matrix): { mean: Float64Array; sd: Float64Array } {
  const mean = new Float64Array(cols);
  const sd = new Float64Array(cols);
  for (let j = 0; j < cols && rows > 0; j++) {
    // Offsets from the first value keep the digits of timestamps and the like.
    const first = data[j];
    let offsets = 0;
    let squares = 0;
    for (let i = j; i < data.length; i += cols) {
      const offset = data[i] - first;
      offsets += offset;
      squares += offset * offset;
    }
    mean[j] = first + offsets / rows;
    sd[j] = Math.sqrt(Math.max(0, squares / rows - (offsets / rows) ** 2));
  }
  return { mean, sd };
}

/** Each column centred and divided by its standard deviation, so that distances do not depend on units. It is kept for as long as `x` lives. */
export const standardised = /* @__PURE__ */ perObject((x: Matrix): Matrix => {
  const { mean, sd } = columnMoments(x);
  const data = new Float64Array(x.data.length);
  for (let j = 0; j < x.cols; j++) {
    // Single precision, so that a change of units does not reorder points that are equally far apart.
    for (let i = j; i < data.length; i += x.cols) data[i] = Math.fround((x.data[i] - mean[j]) / (sd[j] || 1));
  }
  return { rows: x.rows, cols: x.cols, data };
});

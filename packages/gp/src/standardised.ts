import type { Matrix } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { perObject } from "./memo.ts";

/** The inputs, each divided by its standard deviation: a metric that favours no candidate kernel. */
export const standardised = perObject((x: Matrix): Matrix => {
  const { mean, sd } = columnMoments(x);
  const data = new Float64Array(x.data.length);
  for (let j = 0; j < x.cols; j++) {
    // Single precision, so that a change of units does not reorder points that are equally far apart.
    for (let i = j; i < data.length; i += x.cols) data[i] = Math.fround((x.data[i] - mean[j]) / (sd[j] || 1));
  }
  return { rows: x.rows, cols: x.cols, data };
});

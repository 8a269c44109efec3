import type { Matrix } from "@covary/core";
import { columnMoments, perObject } from "@covary/core/internal";
import { localityOrder } from "@covary/neighbors/internal";
import { type TrainingSet, takeTrainingRows } from "../../../data/training-set.ts";

/** Up to this many rows, all of them are learned from. */
export const SUBSAMPLE_ABOVE = 500_000;
const SUBSAMPLE_ROWS = 300_000;
const BLOCK_ROWS = 1000;

function scaled(x: Matrix): Matrix {
  const { sd } = columnMoments(x);
  const data = new Float64Array(x.data.length);
  for (let j = 0; j < x.cols; j++)
    for (let i = j; i < data.length; i += x.cols) data[i] = x.data[i] / (sd[j] || 1);
  return { ...x, data };
}

/** Compact blocks, which keep the data's spacing and so inform the smoothness, and scattered rows, which inform long ranges. The responses play no part. */
const subsampleRows = perObject((x: Matrix, size: number): Int32Array => {
  const scattered = size / 10;
  const blocks = (size - scattered) / BLOCK_ROWS;
  const order = localityOrder(scaled(x));
  const rows = new Set<number>();
  for (let block = 0; block < blocks; block++) {
    const first = Math.floor(((block + 0.5) * x.rows) / blocks - BLOCK_ROWS / 2);
    for (const row of order.subarray(first, first + BLOCK_ROWS)) rows.add(row);
  }
  for (let k = 0; k < scattered; k++) rows.add(order[Math.floor((k * x.rows) / scattered)]);
  return Int32Array.from(rows).sort();
});

/** What a neighbour method learns its parameters from. A sample of the likelihood's terms needs no more. */
export const subsampleOf = (data: TrainingSet): TrainingSet =>
  subsampleAbove(data, SUBSAMPLE_ABOVE, SUBSAMPLE_ROWS);

export const subsampleAbove = (data: TrainingSet, limit: number, size: number): TrainingSet =>
  data.x.rows <= limit ? data : takeTrainingRows(data, subsampleRows(data.x, size));

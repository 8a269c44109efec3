import type { RandomStream } from "@covary/core";
import type { Rows } from "../../../data/training-set.ts";
import { classOf } from "../../../observation/label-regression.ts";

/** Rows looked at for each one wanted. */
const LOOKED_AT = 20;

/**
 * Up to `size` rows whose neighbours are of more than one class, with no more than an equal share from
 * any class. If there are no more rows than that in all, it keeps every such row. With none, it keeps any.
 */
export function balancedBatch(
  data: Rows,
  size: number,
  neighborsOf: (rows: Int32Array) => Int32Array,
  random: RandomStream,
): Int32Array {
  const candidates = random.permutation(data.x.rows, LOOKED_AT * size);
  const neighbors = neighborsOf(candidates);
  const count = neighbors.length / candidates.length;
  const classes = Int32Array.from({ length: data.x.rows }, (_, row) => classOf(data, row));
  const taken = new Array<number>(Math.max(data.responses, 2)).fill(0);
  const share = data.x.rows <= size ? Infinity : Math.max(1, Math.floor(size / taken.length));
  const batch = candidates.filter(
    (row, i) =>
      neighbors
        .subarray(i * count, (i + 1) * count)
        .some((other) => classes[other] !== classes[neighbors[i * count]]) && ++taken[classes[row]] <= share,
  );
  return batch.length > 0 ? batch : candidates.subarray(0, size);
}

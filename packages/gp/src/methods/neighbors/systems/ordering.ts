import { type Matrix, randomStream } from "@covary/core";
import { indexRange, perObject, standardised, takeRows } from "@covary/core/internal";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import { maxMinOrder } from "@covary/neighbors";
import { type Rows, takeData } from "../../../data/training-set.ts";
import type { GpModel } from "../../../model/model.ts";
import { type IndexChoice, indexOn } from "./index-choice.ts";
import { gatherNeighborhoods, type Neighborhoods } from "./neighborhoods.ts";
import { searchSpace } from "./search-space.ts";
import { SUBSAMPLE_ABOVE } from "./subsample.ts";

/** Points put in max-min order. Beyond these, a random order approximates as well and costs nothing. */
const MAX_MIN_POINTS = 2048;

/** The order in which Vecchia's approximation conditions: coarse to fine, so that every start of it spans the region. */
export const coarseToFine = perObject((x: Matrix, seed: number): Int32Array => {
  const shuffled = randomStream(seed, "order").permutation(x.rows);
  const coarse =
    x.rows <= SUBSAMPLE_ABOVE
      ? maxMinOrder(standardised(x), MAX_MIN_POINTS)
      : maxMinOrder(standardised(takeRows(x, shuffled.subarray(0, SUBSAMPLE_ABOVE))), MAX_MIN_POINTS).map(
          (i) => shuffled[i],
        );
  const taken = new Uint8Array(x.rows);
  for (const row of coarse) taken[row] = 1;
  const order = new Int32Array(x.rows);
  order.set(coarse);
  for (let i = 0, next = coarse.length; i < x.rows; i++) if (!taken[shuffled[i]]) order[next++] = shuffled[i];
  return order;
});

/** Terms of Vecchia's likelihood, by their rank in the order, with how many terms each stands for. */
export interface TermSample {
  readonly ranks: Int32Array;
  readonly weights: Float64Array;
}

/**
 * About `size` of the n terms. The early ones are few but alone inform long ranges, so the sample
 * is spread evenly in the logarithm of the rank until that would be thinner than an even spread of
 * half of it. The weights make the sum an estimate of the whole, and are constant within a batch.
 */
export function sampleTerms(n: number, size: number): TermSample {
  const group = BATCH_WIDTH;
  if (n <= size) return { ranks: indexRange(n), weights: new Float64Array(n).fill(1) };
  const perFold = size / 2 / (1 + Math.log((2 * n) / size) + Math.log(4));
  const widest = (2 * n) / size;
  const ranks: number[] = [];
  const weights: number[] = [];
  for (let start = 0; start < n; ) {
    const stride = Math.max(
      1,
      Math.min(Math.floor(start / perFold), Math.ceil(widest), Math.floor((n - start) / group)),
    );
    for (let i = 0; i < group && start < n; i++, start += stride) {
      ranks.push(start + (stride >> 1));
      weights.push(stride);
    }
  }
  return { ranks: Int32Array.from(ranks), weights: Float64Array.from(weights) };
}

/** Gathers, for terms given by rank, the nearest `count` of the rows that come earlier in the order. */
export function predecessorSearch(
  data: Rows,
  model: GpModel,
  parameters: Float64Array,
  seed: number,
  count: number,
  index?: IndexChoice,
): (ranks: Int32Array) => Neighborhoods {
  const ordered = orderedRows(data, seed);
  const { points } = searchSpace(model, parameters, ordered.x);
  const tree = indexOn(points, index);
  return (ranks) =>
    gatherNeighborhoods(
      ordered,
      ranks,
      tree.search(takeRows(points, ranks), count, { before: ranks, sorted: false }).indices,
      count,
    );
}

const orderedRows = perObject((data: Rows, seed: number): Rows => takeData(data, coarseToFine(data.x, seed)));

import type { Shape } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import type { Rows } from "../../../data/training-set.ts";

export type BatchInput = "points" | "columns" | "known" | "replicates" | "absent" | "included";

/** Training rows with their neighbours' data, in batches that are interleaved as the kriging systems are. Plain data. */
export interface Neighborhoods {
  readonly batches: number;
  readonly responses: number;
  /** Of one batch. Each system lists its neighbours and then its target. */
  readonly shapes: Readonly<Record<BatchInput, Shape>>;
  /** Batch after batch. `known` is the known noise, `absent` is 1 where there is no neighbour, and `included` is 0 in the spare lanes of the last batch. */
  readonly arrays: Readonly<Record<BatchInput, Float64Array>>;
}

/** `neighbors` lists `count` rows for each of `rows`, with −1 for none. */
export function gatherNeighborhoods(
  source: Rows,
  rows: Int32Array,
  neighbors: Int32Array,
  count: number,
): Neighborhoods {
  const batches = Math.ceil(rows.length / BATCH_WIDTH);
  const places = (count + 1) * BATCH_WIDTH;
  const sources = new Int32Array(batches * places);
  const absent = new Float64Array(batches * count * BATCH_WIDTH);
  for (let slot = 0; slot < batches * BATCH_WIDTH; slot++) {
    const [batch, lane, term] = [
      Math.floor(slot / BATCH_WIDTH),
      slot % BATCH_WIDTH,
      Math.min(slot, rows.length - 1),
    ];
    for (let i = 0; i < count; i++) {
      const row = neighbors[term * count + i];
      sources[batch * places + i * BATCH_WIDTH + lane] = row < 0 ? rows[term] : row;
      if (row < 0) absent[(batch * count + i) * BATCH_WIDTH + lane] = 1;
    }
    sources[batch * places + count * BATCH_WIDTH + lane] = rows[term];
  }

  const gather = ({ cols, data }: Matrix): Float64Array => {
    const gathered = new Float64Array(sources.length * cols);
    for (let batch = 0; batch < batches; batch++) {
      for (let i = 0; i < places; i++) {
        const from = sources[batch * places + i] * cols;
        for (let j = 0; j < cols; j++) gathered[(batch * cols + j) * places + i] = data[from + j];
      }
    }
    return gathered;
  };
  const perRow = (data: Float64Array | undefined, otherwise: number): Float64Array =>
    data ? gather({ rows: source.x.rows, cols: 1, data }) : new Float64Array(batches).fill(otherwise);
  const included = new Float64Array(batches * BATCH_WIDTH).fill(1, 0, rows.length);
  return {
    batches,
    responses: source.responses,
    shapes: {
      points: [source.x.cols, count + 1, BATCH_WIDTH],
      columns: [source.columns.cols, count + 1, BATCH_WIDTH],
      known: source.knownNoise ? [count + 1, BATCH_WIDTH] : [],
      replicates: source.replicates ? [count + 1, BATCH_WIDTH] : [],
      absent: [count, BATCH_WIDTH],
      included: [BATCH_WIDTH],
    },
    arrays: {
      points: gather(source.x),
      columns: gather(source.columns),
      known: perRow(source.knownNoise, 0),
      replicates: perRow(source.replicates, 1),
      absent,
      included,
    },
  };
}

/** The batches of several, of one shape, one after another. */
export function joinNeighborhoods(parts: readonly Neighborhoods[]): Neighborhoods {
  if (parts.length === 1) return parts[0];
  const join = (name: BatchInput): Float64Array => {
    const { length } = parts[0].arrays[name];
    const all = new Float64Array(parts.length * length);
    for (const [k, { arrays }] of parts.entries()) all.set(arrays[name], k * length);
    return all;
  };
  const [points, columns, known, replicates, absent, included] = (
    ["points", "columns", "known", "replicates", "absent", "included"] as const
  ).map(join);
  return {
    ...parts[0],
    batches: parts.length * parts[0].batches,
    arrays: { points, columns, known, replicates, absent, included },
  };
}

/** The inputs of one batch. */
export function batchAt({ batches, arrays }: Neighborhoods, batch: number): Record<BatchInput, Float64Array> {
  const part = (array: Float64Array): Float64Array =>
    array.subarray((batch * array.length) / batches, ((batch + 1) * array.length) / batches);
  return {
    points: part(arrays.points),
    columns: part(arrays.columns),
    known: part(arrays.known),
    replicates: part(arrays.replicates),
    absent: part(arrays.absent),
    included: part(arrays.included),
  };
}

/** What a compiled program depends on. */
export const shapeKey = ({ shapes, responses }: Neighborhoods): string =>
  `${shapes.columns} ${shapes.known} by ${shapes.replicates} ${responses}`;

import type { Matrix } from "@covary/core";
import { hasWasm, heapView, Region, type Routine, withScratch } from "@covary/wasm";
import { heapIntegers } from "@covary/wasm/internal";
import type { Neighbors, SearchOptions } from "../neighbor-index.ts";
import { type KdTreeData, LEAF_SIZE } from "./layout.ts";
import { buildSweep } from "./sweep-code.ts";
import { BUCKETS, type Field, offsetOf, STATE_BYTES } from "./sweep-state.ts";

/** Each thread needs its own copy of a tree to sweep it, so larger ones are searched where they lie. */
const MAX_TREE_BYTES = 48 * 2 ** 20;
/** Above this, a sweep visits too many more leaves than a descent does. */
const MAX_DIMENSION = 12;
/** Queries between copies to and from the heap. */
const BLOCK = 32;

const routines = new Map<string, Routine>();
const regions = new WeakMap<KdTreeData, Region>();

/** Lays arrays of the given sizes in bytes end to end, with a spare cache line after each for reads past its end. */
function layOut<Name extends string>(
  sizes: Record<Name, number>,
): { offsets: Record<Name, number>; bytes: number } {
  const offsets = { ...sizes };
  let bytes = 0;
  for (const name in sizes) {
    offsets[name] = bytes;
    bytes += 64 * Math.ceil(sizes[name] / 64) + 8 * MAX_DIMENSION + 32;
  }
  return { offsets, bytes };
}

/**
 * Unsorted search in WebAssembly: collects the ball that must hold the neighbours, and drops its
 * farthest points. Queries that it gives up on go to `fallback`. Returns false if it does not apply.
 */
export function sweep(
  tree: KdTreeData,
  queries: Matrix,
  options: SearchOptions,
  found: Neighbors,
  fallback: (query: number) => void,
): boolean {
  const { dimension, points, order, nodes, boxes } = tree;
  const { offsets, bytes } = layOut({
    points: points.byteLength,
    order: order.byteLength,
    nodes: nodes.byteLength,
    boxes: boxes.byteLength,
  });
  const region = regions.get(tree) ?? new Region(bytes / 8);
  const worthCopying = region.intact || 100 * found.indices.length >= order.length;
  if (
    !hasWasm() ||
    !worthCopying ||
    found.count >= order.length ||
    bytes > MAX_TREE_BYTES ||
    dimension > MAX_DIMENSION
  )
    return false;

  const filtered = options.before !== undefined || options.exclude !== undefined;
  const routine = routines.get(`${dimension} ${filtered}`) ?? buildSweep(dimension, filtered);
  routines.set(`${dimension} ${filtered}`, routine);
  regions.set(tree, region);
  const copied = region.intact;
  const base = region.hold();
  try {
    const at = {
      points: base + offsets.points,
      order: base + offsets.order,
      nodes: base + offsets.nodes,
      boxes: base + offsets.boxes,
    };
    if (!copied) {
      heapView().set(points, at.points / 8);
      heapView().set(boxes, at.boxes / 8);
      heapIntegers().set(order, at.order / 4);
      heapIntegers().set(nodes, at.nodes / 4);
    }
    for (const query of runQueries(routine, at, order.length, queries, options, found)) fallback(query);
    return true;
  } finally {
    region.release();
  }
}

/** Returns the queries that were not answered. */
function runQueries(
  routine: Routine,
  tree: Partial<Record<Field, number>>,
  size: number,
  { rows, cols, data }: Matrix,
  { before, exclude }: SearchOptions,
  { count, indices, squaredDistances }: Neighbors,
): number[] {
  const limit = 4 * count + 2 * LEAF_SIZE;
  const room = limit + LEAF_SIZE;
  const { offsets, bytes } = layOut({
    state: STATE_BYTES,
    positions: 4 * room,
    distances: 8 * room,
    buckets: 4 * room,
    histogram: 4 * BUCKETS,
    queries: 8 * cols * BLOCK,
    indices: 4 * count * BLOCK,
    results: 8 * count * BLOCK,
  });

  return withScratch(bytes / 8, (state) => {
    const [doubles, integers] = [heapView(), heapIntegers()];
    const slot = (field: Field): number => (state + offsetOf(field)) / 4;
    for (const field of ["points", "order", "nodes", "boxes"] as const)
      integers[slot(field)] = tree[field] ?? 0;
    for (const field of ["positions", "distances", "buckets", "histogram"] as const)
      integers[slot(field)] = state + offsets[field];
    const [foundSlot, beforeSlot, excludedSlot] = [slot("found"), slot("before"), slot("excluded")];
    integers[slot("count")] = count;
    integers[slot("limit")] = limit;
    integers[foundSlot] = 0;
    const [atQueries, atIndices, atResults] = [
      state + offsets.queries,
      state + offsets.indices,
      state + offsets.results,
    ];

    const unanswered: number[] = [];
    for (let first = 0; first < rows; first += BLOCK) {
      const length = Math.min(BLOCK, rows - first);
      doubles.set(data.subarray(first * cols, (first + length) * cols), atQueries / 8);
      for (let i = 0; i < length; i++) {
        const eligible = before ? Math.max(0, Math.min(Math.ceil(before[first + i]), size)) : size;
        integers[beforeSlot] = eligible;
        integers[excludedSlot] = exclude ? exclude[first + i] : -1;
        // A subtree of this size should hold 1.5 times as many points as are wanted.
        const seedSize = Math.min(size, Math.ceil(((1.5 * count + 4) * size) / eligible));
        routine(
          state,
          atQueries + 8 * i * cols,
          atIndices + 4 * i * count,
          atResults + 8 * i * count,
          seedSize,
        );
        if (integers[foundSlot] !== count) unanswered.push(first + i);
      }
      indices.set(integers.subarray(atIndices / 4, atIndices / 4 + length * count), first * count);
      squaredDistances.set(doubles.subarray(atResults / 8, atResults / 8 + length * count), first * count);
    }
    return unanswered;
  });
}

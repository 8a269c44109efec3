import { type Points, toMatrix } from "@covary/core";
import { beginSearch, type NeighborIndex, type Neighbors, type SearchOptions } from "../neighbor-index.ts";
import { Shortlist } from "../shortlist.ts";
import { buildTree } from "./build.ts";
import { descend } from "./descent.ts";
import type { KdTreeData } from "./layout.ts";
import { Sweep } from "./sweep.ts";

export const LEAF_SIZE = 16;

/** An exact index that is fast in up to about ten dimensions. */
export interface KdTree extends NeighborIndex {
  /** The whole tree. Give it to {@link kdTree} in another thread to use the tree there without rebuilding it. */
  readonly data: KdTreeData;
}

/** Builds a k-d tree, or wraps the `data` of one. */
export function kdTree(source: Points | KdTreeData): KdTree {
  const built = typeof source === "object" && source !== null && "boxes" in source;
  const data = built ? source : buildTree(toMatrix(source, "points"), LEAF_SIZE);
  return {
    data,
    size: data.order.length,
    search: (queries, count, options = {}) => search(data, queries, count, options),
  };
}

/** An order in which consecutive points tend to be close. Unsorted searches are fastest in this order. */
export function localityOrder(points: Points): Int32Array {
  return buildTree(toMatrix(points, "points"), 2).order;
}

function search(tree: KdTreeData, points: Points, count: number, options: SearchOptions): Neighbors {
  const { queries, found } = beginSearch(tree.dimension, points, count, options);
  const { before, exclude, sorted = true } = options;
  const size = tree.order.length;
  const best = new Shortlist(count);
  const sweep = sorted || before || exclude || count > size ? undefined : new Sweep(tree, count, LEAF_SIZE);
  const query = { data: queries.data, at: 0, before: size, excluded: -1 };

  for (let q = 0; q < queries.rows && size > 0; q++) {
    query.at = q * queries.cols;
    if (!sweep?.follow(query)) {
      if (before) query.before = before[q];
      if (exclude) query.excluded = exclude[q];
      best.clear();
      descend(tree, 0, query, best);
      sweep?.adopt(best.indices, best.distances);
    }
    if (sweep) sweep.copyTo(found, q * count);
    else best.copyTo(found.indices, found.squaredDistances, q * count);
  }
  return found;
}

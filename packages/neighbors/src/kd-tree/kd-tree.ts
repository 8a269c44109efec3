import type { Points } from "@covary/core";
import { viewMatrix } from "@covary/core/internal";
import {
  beginSearch,
  checkQueries,
  type NeighborIndex,
  type Neighbors,
  type SearchOptions,
} from "../neighbor-index.ts";
import { Shortlist } from "../shortlist.ts";
import { buildTree } from "./build.ts";
import { type Crop, crop } from "./crop.ts";
import { descend } from "./descent.ts";
import { type KdTreeData, positionsOf } from "./layout.ts";
import { findNearest, NEAREST_UP_TO } from "./nearest.ts";
import { sweep } from "./sweep.ts";

/** An exact index that is fast in up to about ten dimensions. */
export interface KdTree extends NeighborIndex {
  /** The whole tree. Give it to {@link kdTree} in another thread to use the tree there without rebuilding it. */
  readonly data: KdTreeData;
  /** A part of the tree that holds the `count` nearest points of each query. It is smallest for queries in locality order. */
  crop(queries: Points, count: number): Crop;
}

/** Builds a k-d tree, or wraps the `data` of one. */
export function kdTree(source: Points | KdTreeData): KdTree {
  const built = typeof source === "object" && source !== null && "boxes" in source;
  const data = built ? source : buildTree(viewMatrix(source, "points"));
  return {
    data,
    size: data.order.length,
    crop: (queries, count) => crop(data, checkQueries(data.dimension, queries, count), count),
    search: (queries, count, options = {}) => search(data, queries, count, options),
  };
}

function search(tree: KdTreeData, points: Points, count: number, options: SearchOptions): Neighbors {
  const { queries, found } = beginSearch(tree.dimension, points, count, options);
  const { before, exclude, sorted = true } = options;
  const size = tree.order.length;
  if (count === 1 && size > 0 && !before && !exclude && tree.dimension <= NEAREST_UP_TO) {
    findNearest(tree, queries, found);
    return found;
  }
  const best = new Shortlist(count);

  const answer = (q: number): void => {
    best.clear();
    const query = {
      data: queries.data,
      at: q * queries.cols,
      before: before?.[q] ?? size,
      excluded: exclude?.[q] ?? -1,
    };
    if (size > 0) descend(tree, 0, query, best);
    best.copyTo(found, q);
    if (!sorted) putInTreeOrder(tree, found, q, best.length);
  };
  if (sorted || !sweep(tree, queries, options, found, answer))
    for (let q = 0; q < queries.rows; q++) answer(q);
  return found;
}

/** Neighbours in the order in which a sweep meets them, so that a result does not depend on how it was found. */
function putInTreeOrder(
  tree: KdTreeData,
  { count, indices, squaredDistances }: Neighbors,
  row: number,
  length: number,
): void {
  const positions = positionsOf(tree);
  const first = row * count;
  for (let i = first + 1; i < first + length; i++) {
    const [index, distance] = [indices[i], squaredDistances[i]];
    let slot = i;
    for (; slot > first && positions[indices[slot - 1]] > positions[index]; slot--) {
      indices[slot] = indices[slot - 1];
      squaredDistances[slot] = squaredDistances[slot - 1];
    }
    indices[slot] = index;
    squaredDistances[slot] = distance;
  }
}

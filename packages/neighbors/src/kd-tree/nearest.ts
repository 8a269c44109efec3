// For up to three dimensions, whose loops are written out.
import type { Matrix } from "@covary/core";
import type { Neighbors } from "../neighbor-index.ts";
import { END, isLeaf, type KdTreeData, NEXT, NODE_FIELDS, START, secondChild } from "./layout.ts";

export const NEAREST_UP_TO = 3;

/** The squared distance from a value to an interval. max(t, 0) is (t + |t|)/2, which has no branch to mispredict. */
function squaredGap(low: number, value: number, high: number): number {
  const gap = 0.5 * (low - value + Math.abs(low - value) + (value - high + Math.abs(value - high)));
  return gap * gap;
}

function toBox(
  boxes: Float64Array,
  dimension: number,
  node: number,
  x: number,
  y: number,
  z: number,
): number {
  const low = 2 * node * dimension;
  const high = low + dimension;
  const first = squaredGap(boxes[low], x, boxes[high]);
  if (dimension === 1) return first;
  const both = first + squaredGap(boxes[low + 1], y, boxes[high + 1]);
  return dimension === 2 ? both : both + squaredGap(boxes[low + 2], z, boxes[high + 2]);
}

function toPoint(
  points: Float64Array,
  dimension: number,
  position: number,
  x: number,
  y: number,
  z: number,
): number {
  const at = position * dimension;
  const a = points[at] - x;
  const b = dimension > 1 ? points[at + 1] - y : 0;
  const c = dimension > 2 ? points[at + 2] - z : 0;
  return a * a + b * b + c * c;
}

/** Whether the ball around a point is strictly inside a node's box, so that no point of another node is in it. */
function holds(
  { boxes, dimension }: KdTreeData,
  node: number,
  query: Float64Array,
  at: number,
  squaredRadius: number,
): boolean {
  const lower = 2 * node * dimension;
  for (let j = 0; j < dimension; j++) {
    const below = query[at + j] - boxes[lower + j];
    const above = boxes[lower + dimension + j] - query[at + j];
    if (below * Math.abs(below) <= squaredRadius || above * Math.abs(above) <= squaredRadius) return false;
  }
  return true;
}

/** The single nearest point to each query, from a leaf upwards. Each starts from the path and the answer of the one before, so near queries are cheap. */
export function findNearest(
  tree: KdTreeData,
  { rows, data }: Matrix,
  { indices, squaredDistances }: Neighbors,
): void {
  const { dimension, nodes, boxes, points, order } = tree;
  const path = [0];
  let depth = 0;
  let best = 0;
  for (let q = 0, at = 0; q < rows; q++, at += dimension) {
    const x = data[at];
    const y = data[at + Math.min(1, dimension - 1)];
    const z = data[at + dimension - 1];
    while (depth > 0 && toBox(boxes, dimension, path[depth], x, y, z) > 0) depth--;
    for (let node = path[depth]; !isLeaf(nodes, node); path[++depth] = node) {
      const second = secondChild(nodes, node);
      node =
        toBox(boxes, dimension, node + 1, x, y, z) <= toBox(boxes, dimension, second, x, y, z)
          ? node + 1
          : second;
    }

    let least = toPoint(points, dimension, best, x, y, z);
    for (let level = depth, top = path[depth]; ; level--) {
      for (let node = top, after = nodes[top * NODE_FIELDS + NEXT]; node < after; node++) {
        if (toBox(boxes, dimension, node, x, y, z) > least) node = nodes[node * NODE_FIELDS + NEXT] - 1;
        else if (isLeaf(nodes, node)) {
          for (
            let i = nodes[node * NODE_FIELDS + START], end = nodes[node * NODE_FIELDS + END];
            i < end;
            i++
          ) {
            const distance = toPoint(points, dimension, i, x, y, z);
            if (distance > least || (distance === least && order[i] > order[best])) continue;
            least = distance;
            best = i;
          }
        }
      }
      if (level === 0 || holds(tree, path[level], data, at, least)) break;
      const parent = path[level - 1];
      top = path[level] === parent + 1 ? secondChild(nodes, parent) : parent + 1;
    }
    indices[q] = order[best];
    squaredDistances[q] = least;
  }
}

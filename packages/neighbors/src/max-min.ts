import type { Points } from "@covary/core";
import { checkCount, columnMoments, viewMatrix } from "@covary/core/internal";
import { kdTree } from "./kd-tree/kd-tree.ts";
import { boxDistance, END, isLeaf, NODE_FIELDS, START, secondChild } from "./kd-tree/layout.ts";
import { squaredDistance } from "./neighbor-index.ts";

/**
 * The max-min order (Guinness 2018): first the point nearest the centre, then always the point
 * farthest from all those before it, the lowest index among equals. Any prefix of it covers the
 * region evenly. Returns the first `count` indices; all of them by default.
 */
export function maxMinOrder(points: Points, count?: number): Int32Array {
  const matrix = viewMatrix(points, "points");
  const chosen = new Int32Array(Math.min(matrix.rows, checkCount("count", count ?? matrix.rows, 0)));
  if (chosen.length === 0) return chosen;
  const tree = kdTree(matrix);
  const { dimension, order, nodes, boxes, points: coordinates } = tree.data;

  // By position: the squared distance to the nearest chosen point, or −1 once chosen.
  const gaps = new Float64Array(matrix.rows).fill(Infinity);
  // By node: its largest gap, and the position that has it.
  const widest = new Float64Array(nodes.length / NODE_FIELDS).fill(Infinity);
  const farthest = new Int32Array(widest.length);
  const better = (a: number, b: number): number =>
    gaps[b] > gaps[a] || (gaps[b] === gaps[a] && order[b] < order[a]) ? b : a;

  const update = (node: number, newest: number): void => {
    const start = nodes[node * NODE_FIELDS + START];
    const end = nodes[node * NODE_FIELDS + END];
    const at = newest * dimension;
    if (
      (newest < start || newest >= end) &&
      boxDistance(boxes, node, coordinates, at, dimension) > widest[node]
    )
      return;
    let leader = start;
    if (isLeaf(nodes, node)) {
      for (let position = start; position < end; position++) {
        const distance = squaredDistance(coordinates, position * dimension, coordinates, at, dimension);
        if (distance < gaps[position]) gaps[position] = distance;
        leader = better(leader, position);
      }
    } else {
      const second = secondChild(nodes, node);
      update(node + 1, newest);
      update(second, newest);
      leader = better(farthest[node + 1], farthest[second]);
    }
    farthest[node] = leader;
    // A gap of 0 cannot shrink, and saying so keeps repeated points from being visited again and again.
    widest[node] = gaps[leader] > 0 ? gaps[leader] : -1;
  };

  let next = order.indexOf(tree.search([columnMoments(matrix).mean], 1).indices[0]);
  for (let i = 0; i < chosen.length; i++) {
    chosen[i] = order[next];
    gaps[next] = -1;
    update(0, next);
    next = farthest[0];
  }
  return chosen;
}

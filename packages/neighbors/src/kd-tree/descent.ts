import { squaredDistance } from "../neighbor-index.ts";
import type { Shortlist } from "../shortlist.ts";
import {
  boxDistance,
  END,
  isLeaf,
  type KdTreeData,
  LOWEST_INDEX,
  NODE_FIELDS,
  START,
  secondChild,
} from "./layout.ts";

/** One query, and the points that may answer it. */
export interface Query {
  readonly data: Float64Array;
  readonly at: number;
  readonly before: number;
  readonly excluded: number;
}

/** The classic search: the nearer child first, skipping boxes that cannot improve the list. */
export function descend(tree: KdTreeData, node: number, query: Query, best: Shortlist): void {
  const { dimension, nodes, boxes } = tree;
  const { data, at, before } = query;
  if (isLeaf(nodes, node)) {
    const { points, order } = tree;
    const end = nodes[node * NODE_FIELDS + END];
    for (let position = nodes[node * NODE_FIELDS + START]; position < end; position++) {
      const index = order[position];
      if (index >= before || index === query.excluded) continue;
      const distance = squaredDistance(points, position * dimension, data, at, dimension);
      if (best.admits(distance, index)) best.insert(distance, index);
    }
    return;
  }
  const first = node + 1;
  const second = secondChild(nodes, node);
  const toFirst = boxDistance(boxes, first, data, at, dimension);
  const toSecond = boxDistance(boxes, second, data, at, dimension);
  for (let turn = 0; turn < 2; turn++) {
    const takeFirst = toFirst <= toSecond === (turn === 0);
    const child = takeFirst ? first : second;
    const lowestIndex = nodes[child * NODE_FIELDS + LOWEST_INDEX];
    if (lowestIndex < before && best.admits(takeFirst ? toFirst : toSecond, lowestIndex))
      descend(tree, child, query, best);
  }
}

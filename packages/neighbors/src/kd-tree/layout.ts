/** A k-d tree as flat arrays, which threads can share. Treat its parts as opaque. */
export interface KdTreeData {
  readonly dimension: number;
  /** The points, in the order of the leaves. */
  readonly points: Float64Array;
  /** The index of the point at each position. Near points tend to be near in this order. */
  readonly order: Int32Array;
  /** Nodes in preorder, so that a node's first child follows it. */
  readonly nodes: Int32Array;
  /** For each node, the lower corner and then the upper corner of the box around its points. */
  readonly boxes: Float64Array;
}

export const LEAF_SIZE = 16;

// The fields of a node.
export const START = 0;
export const END = 1;
/** The node that follows this one's subtree. */
export const NEXT = 2;
export const LOWEST_INDEX = 3;
export const NODE_FIELDS = 4;

export function isLeaf(nodes: Int32Array, node: number): boolean {
  return nodes[node * NODE_FIELDS + NEXT] === node + 1;
}

export function secondChild(nodes: Int32Array, node: number): number {
  return nodes[(node + 1) * NODE_FIELDS + NEXT];
}

/** The squared distance from the point at `query[at]` to a node's box. Rounding cannot lift it above a member's. */
export function boxDistance(
  boxes: Float64Array,
  node: number,
  query: Float64Array,
  at: number,
  dimension: number,
): number {
  const lower = 2 * node * dimension;
  let sum = 0;
  for (let j = 0; j < dimension; j++) {
    const below = boxes[lower + j] - query[at + j];
    const above = query[at + j] - boxes[lower + dimension + j];
    // max(t, 0) as (t + |t|)/2, which has no branch to mispredict.
    const gap = 0.5 * (below + Math.abs(below) + (above + Math.abs(above)));
    sum += gap * gap;
  }
  return sum;
}

const inverses = new WeakMap<Int32Array, Int32Array>();

/** The position of each point. */
export function positionsOf({ order }: KdTreeData): Int32Array {
  let positions = inverses.get(order);
  if (!positions) {
    positions = new Int32Array(order.length);
    for (let position = 0; position < order.length; position++) positions[order[position]] = position;
    inverses.set(order, positions);
  }
  return positions;
}

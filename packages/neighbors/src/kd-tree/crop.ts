import type { Matrix } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { Shortlist } from "../shortlist.ts";
import { summariseNodes } from "./build.ts";
import { descend } from "./descent.ts";
import { END, isLeaf, type KdTreeData, NEXT, NODE_FIELDS, START, secondChild } from "./layout.ts";

/** A part of a tree. Its point i is the whole tree's point `indices[i]`, and those rise, so ties break alike. */
export interface Crop {
  readonly data: KdTreeData;
  readonly indices: Int32Array;
}

/** Queries share a halo if they lie within this many neighbourhood radii of their middle. */
const SPREAD = 6;

/** 1 for each node that may hold a neighbour. If the middle of a box has its neighbours within r, a query at d from it has them within r + d. */
function markNodes(tree: KdTreeData, queries: Matrix, count: number): Uint8Array {
  const { dimension, nodes, boxes } = tree;
  const marked = new Uint8Array(nodes.length / NODE_FIELDS);
  const [low, high, middle] = [0, 1, 2].map(() => new Float64Array(dimension));
  const best = new Shortlist(count);
  const found = { count, indices: new Int32Array(count), squaredDistances: new Float64Array(count) };
  const query = { data: middle, at: 0, before: tree.order.length, excluded: -1 };

  const mark = (squaredReach: number): void => {
    for (let node = 0; node < marked.length; ) {
      let sum = 0;
      for (let j = 0, at = 2 * node * dimension; j < dimension; j++, at++)
        sum += Math.max(0, boxes[at] - high[j], low[j] - boxes[at + dimension]) ** 2;
      if (sum > squaredReach) node = nodes[node * NODE_FIELDS + NEXT];
      else marked[node++] = 1;
    }
  };
  const cover = (first: number, end: number): void => {
    let squaredHalf = 0;
    for (let j = 0; j < dimension; j++) {
      let [least, most] = [Infinity, -Infinity];
      for (let at = first * dimension + j; at < end * dimension; at += dimension) {
        const value = queries.data[at];
        if (value < least) least = value;
        if (value > most) most = value;
      }
      [low[j], high[j], middle[j]] = [least, most, (least + most) / 2];
      squaredHalf += Math.max(most - middle[j], middle[j] - least) ** 2;
    }
    best.clear();
    descend(tree, 0, query, best);
    best.copyTo(found, 0);
    const [radius, half] = [Math.sqrt(found.squaredDistances[count - 1]), Math.sqrt(squaredHalf)];
    if (half <= SPREAD * radius) {
      mark((radius + half) ** 2 * (1 + 1e-9));
      return;
    }
    cover(first, (first + end) >> 1);
    cover((first + end) >> 1, end);
  };
  if (queries.rows > 0 && marked.length > 0) cover(0, queries.rows);
  return marked;
}

/** Keeps the leaves in their order, so even an unsorted search gives what the whole tree would. */
export function crop(tree: KdTreeData, queries: Matrix, count: number): Crop {
  const { dimension, nodes, order } = tree;
  const marked = markNodes(tree, queries, count);
  let [size, total] = [0, 0];
  for (let node = marked.length - 1; node >= 0; node--) {
    if (!marked[node]) continue;
    if (isLeaf(nodes, node)) size += nodes[node * NODE_FIELDS + END] - nodes[node * NODE_FIELDS + START];
    else marked[node] = marked[node + 1] | marked[secondChild(nodes, node)];
    total += marked[node];
  }

  const [positions, kept] = [new Int32Array(size), new Int32Array(total * NODE_FIELDS)];
  let [placed, made] = [0, 0];
  const copy = (node: number): void => {
    const children = isLeaf(nodes, node)
      ? []
      : [node + 1, secondChild(nodes, node)].filter((child) => marked[child]);
    if (children.length === 1) {
      copy(children[0]);
      return;
    }
    const at = made++ * NODE_FIELDS;
    kept[at + START] = placed;
    for (const child of children) copy(child);
    if (children.length === 0)
      for (let i = nodes[node * NODE_FIELDS + START]; i < nodes[node * NODE_FIELDS + END]; i++)
        positions[placed++] = i;
    kept[at + END] = placed;
    kept[at + NEXT] = made;
  };
  if (size > 0) copy(0);

  const { indices, ranks } = ranked(order, positions);
  const data = {
    dimension,
    points: takeRows({ rows: order.length, cols: dimension, data: tree.points }, positions).data,
    order: ranks,
    nodes: kept.slice(0, made * NODE_FIELDS),
    boxes: new Float64Array(2 * made * dimension),
  };
  summariseNodes(data);
  return { data, indices };
}

function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** The indices at some positions in rising order, and the rank of each. A bit for each index does without a sort. */
function ranked(order: Int32Array, positions: Int32Array): { indices: Int32Array; ranks: Int32Array } {
  const [bits, before] = [0, 1].map(() => new Int32Array((order.length >> 5) + 1));
  const [indices, ranks] = [0, 1].map(() => new Int32Array(positions.length));
  for (let i = 0; i < positions.length; i++) bits[order[positions[i]] >> 5] |= 1 << order[positions[i]];
  for (let word = 1; word < bits.length; word++) before[word] = before[word - 1] + bitCount(bits[word - 1]);
  for (let i = 0; i < positions.length; i++) {
    const index = order[positions[i]];
    ranks[i] = before[index >> 5] + bitCount(bits[index >> 5] & ~(-1 << index));
    indices[ranks[i]] = index;
  }
  return { indices, ranks };
}

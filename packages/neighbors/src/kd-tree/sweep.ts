import { type Neighbors, squaredDistance } from "../neighbor-index.ts";
import type { Query } from "./descent.ts";
import { boxDistance, END, type KdTreeData, NEXT, NODE_FIELDS, START } from "./layout.ts";

const BUCKETS = 64;
/** A sweep gives up when it finds this many times more points than it needs. */
const MAX_SURPLUS = 6;

/**
 * Answers a query that lies close to the previous one, as on a grid. The previous neighbours bound
 * the radius, so it is enough to collect that ball and drop its farthest points. Nothing is sorted,
 * and the inner loops have no branches that depend on the data.
 */
export class Sweep {
  /** Positions in the tree of the latest query's neighbours, ascending, followed by scratch space. */
  readonly positions: Int32Array;
  readonly distances: Float64Array;
  /** The squared distance to the latest query's farthest neighbour. */
  reach = -1;
  readonly #tree: KdTreeData;
  readonly #count: number;
  readonly #limit: number;
  /** The growth in squared radius that would triple the points in the ball. */
  readonly #growth: number;
  readonly #histogram = new Int32Array(BUCKETS + 1);
  readonly #border: Int32Array;

  constructor(tree: KdTreeData, count: number, leafSize: number) {
    this.#tree = tree;
    this.#count = count;
    this.#limit = MAX_SURPLUS * count + leafSize;
    this.#growth = 3 ** (2 / tree.dimension);
    this.positions = new Int32Array(this.#limit + leafSize + 1);
    this.distances = new Float64Array(this.positions.length);
    this.#border = new Int32Array(this.positions.length);
  }

  /** Finds the neighbours among all points, or returns false if the previous query is no guide. */
  follow({ data, at }: Query): boolean {
    const { dimension, points } = this.#tree;
    const { positions } = this;
    if (this.reach < 0) return false;
    let low = Infinity;
    let bound = 0;
    for (let i = 0; i < this.#count; i++) {
      const distance = squaredDistance(points, positions[i] * dimension, data, at, dimension);
      if (distance > bound) bound = distance;
      if (distance < low) low = distance;
    }
    if (bound > this.#growth * this.reach) return false;
    const found = this.#collect(data, at, bound);
    if (found > this.#limit) return false;
    this.reach = found === this.#count ? bound : this.#trim(found, low, bound);
    return true;
  }

  /** Starts again from neighbours that were found in another way. */
  adopt(indices: Int32Array, distances: Float64Array): void {
    const { positions } = this;
    for (let i = 0; i < this.#count; i++) {
      const position = this.#tree.positions[indices[i]];
      let slot = i;
      for (; slot > 0 && positions[slot - 1] > position; slot--) {
        positions[slot] = positions[slot - 1];
        this.distances[slot] = this.distances[slot - 1];
      }
      positions[slot] = position;
      this.distances[slot] = distances[i];
    }
    this.reach = distances[this.#count - 1];
  }

  copyTo({ indices, squaredDistances }: Neighbors, offset: number): void {
    const { order } = this.#tree;
    for (let i = 0; i < this.#count; i++) {
      indices[offset + i] = order[this.positions[i]];
      squaredDistances[offset + i] = this.distances[i];
    }
  }

  #collect(data: Float64Array, at: number, bound: number): number {
    const { dimension, points, nodes, boxes } = this.#tree;
    const { positions, distances } = this;
    const nodeCount = nodes[NEXT];
    let found = 0;
    let node = 0;
    while (node < nodeCount && found <= this.#limit) {
      const next = nodes[node * NODE_FIELDS + NEXT];
      if (boxDistance(boxes, node, data, at, dimension) > bound) {
        node = next;
        continue;
      }
      if (next === node + 1) {
        const end = nodes[node * NODE_FIELDS + END];
        for (let position = nodes[node * NODE_FIELDS + START]; position < end; position++) {
          const distance = squaredDistance(points, position * dimension, data, at, dimension);
          positions[found] = position;
          distances[found] = distance;
          found += +(distance <= bound);
        }
      }
      node++;
    }
    return found;
  }

  /** Keeps the nearest of the points found, in their order, and returns the squared distance of the farthest. */
  #trim(found: number, low: number, bound: number): number {
    const { positions, distances } = this;
    const { order } = this.#tree;
    const histogram = this.#histogram;
    const border = this.#border;
    const scale = bound - low > 1e-300 ? (BUCKETS - 1) / (bound - low) : 0;
    histogram.fill(0);
    for (let i = 0; i < found; i++) {
      const above = distances[i] - low;
      const bucket = (0.5 * (above + Math.abs(above)) * scale) | 0;
      border[i] = bucket;
      histogram[bucket]++;
    }
    let last = BUCKETS - 1;
    let nearer = found - histogram[last];
    while (nearer >= this.#count) nearer -= histogram[--last];

    // The cut falls inside bucket `last`, so only that bucket is sorted.
    let size = 0;
    for (let i = 0; i < found; i++) {
      if (border[i] !== last) continue;
      let slot = size++;
      for (; slot > 0; slot--) {
        const other = border[slot - 1];
        const gap = distances[other] - distances[i];
        if (gap < 0 || (gap === 0 && order[positions[other]] < order[positions[i]])) break;
        border[slot] = other;
      }
      border[slot] = i;
    }
    const reach = distances[border[this.#count - nearer - 1]];
    for (let i = this.#count - nearer; i < size; i++) distances[border[i]] = Infinity;

    let kept = 0;
    for (let i = 0; i < found; i++) {
      const distance = distances[i];
      positions[kept] = positions[i];
      distances[kept] = distance;
      kept += +(distance <= reach);
    }
    return reach;
  }
}

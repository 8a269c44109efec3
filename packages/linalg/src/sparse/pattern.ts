// The symbolic part of a supernodal Cholesky factorisation. Davis (2006), Direct Methods for Sparse Linear Systems, chapter 4.

import { CovaryError } from "@covary/core";
import { minimumDegreeOrder } from "./ordering.ts";

/** Consecutive columns of the factor that have the same rows below them. They are stored as one row-major panel. */
export interface Supernode {
  readonly first: number;
  readonly width: number;
  /** The rows below its own triangle, rising. */
  readonly below: Int32Array;
  /** Where its panel of `width + below.length` rows starts among the values. */
  readonly offset: number;
}

/** Where the entries of a symmetric matrix and of its factor lie. Plain data. */
export interface SparsePattern {
  /** The variable at each position of the factor. */
  readonly order: Int32Array;
  readonly supernodes: readonly Supernode[];
  /** The index of each position's supernode. */
  readonly owners: Int32Array;
  /** Among the values: the place of each given entry, and that of each variable's diagonal. */
  readonly slots: Int32Array;
  readonly diagonal: Int32Array;
  readonly length: number;
  /** About how many multiplications a factorisation takes. */
  readonly work: number;
}

/** 2 GiB of doubles. */
const MOST_VALUES = 2 ** 28;
/** A panel with fewer multiplications than this is quicker a column at a time. */
const SMALL_PANEL = 2000;
/** The share of stored zeros that is worth a wider panel. */
const SPARE_ZEROS = 0.15;

function neighborsOf(size: number, rows: Int32Array, cols: Int32Array): Int32Array[] {
  const ends = new Int32Array(size + 1);
  for (let k = 0; k < rows.length; k++) {
    ends[rows[k] + 1]++;
    ends[cols[k] + 1]++;
  }
  for (let i = 0; i < size; i++) ends[i + 1] += ends[i];
  const all = new Int32Array(2 * rows.length);
  for (let k = 0; k < rows.length; k++) {
    all[ends[rows[k]]++] = cols[k];
    all[ends[cols[k]]++] = rows[k];
  }
  const seenBy = new Int32Array(size).fill(-1);
  return Array.from({ length: size }, (_, i) => {
    const start = i > 0 ? ends[i - 1] : 0;
    let end = start;
    seenBy[i] = i;
    for (let k = start; k < ends[i]; k++) {
      const j = all[k];
      if (seenBy[j] !== i) all[end++] = j;
      seenBy[j] = i;
    }
    return all.subarray(start, end);
  });
}

function inverseOf(order: Int32Array): Int32Array {
  const positions = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) positions[order[k]] = k;
  return positions;
}

/** An order with the same fill, in which each subtree of the elimination tree is consecutive. */
function postordered(order: Int32Array, neighbors: readonly Int32Array[]): Int32Array {
  const size = order.length;
  const positions = inverseOf(order);
  const parents = new Int32Array(size).fill(size);
  const ancestors = new Int32Array(size).fill(size);
  for (let k = 0; k < size; k++)
    for (const neighbor of neighbors[order[k]])
      for (let i = positions[neighbor]; i < k; ) {
        const next = ancestors[i];
        ancestors[i] = k;
        if (next === size) parents[i] = k;
        i = next;
      }
  const counts = new Int32Array(size + 1).fill(1);
  for (let k = 0; k < size; k++) counts[parents[k]] += counts[k];
  // The last free position in each subtree's range.
  const ends = new Int32Array(size + 1).fill(size - 1);
  const result = new Int32Array(size);
  for (let k = size - 1; k >= 0; k--) {
    result[ends[parents[k]]] = order[k];
    ends[k] = ends[parents[k]] - 1;
    ends[parents[k]] -= counts[k];
  }
  return result;
}

/** A column's rows are its own and its children's. It joins the column before it if that is its child and has nearly the same. */
function supernodesOf(order: Int32Array, neighbors: readonly Int32Array[]): Array<Omit<Supernode, "offset">> {
  const positions = inverseOf(order);
  const children = Array.from(order, (): Int32Array[] => []);
  const seenBy = new Int32Array(order.length).fill(-1);
  const found: Array<{ first: number; width: number; below: Int32Array; entries: number }> = [];
  let stored = 0;
  for (let k = 0; k < order.length; k++) {
    const rows: number[] = [];
    for (const some of [neighbors[order[k]].map((i) => positions[i]), ...children[k].splice(0)])
      for (const row of some) {
        if (row > k && seenBy[row] !== k) rows.push(row);
        seenBy[row] = k;
      }
    const below = Int32Array.from(rows).sort();
    children[below[0]]?.push(below);
    stored += below.length + 1;
    if (stored > MOST_VALUES / 3)
      throw new CovaryError(
        "too-large",
        `The ${order.length} unknowns are so interlinked that their Cholesky factor does not fit in memory. Use fewer crossed effects.`,
      );
    const last = found.at(-1);
    const width = (last?.width ?? 0) + 1;
    const entries = (last?.entries ?? 0) + below.length + 1;
    if (last?.below[0] === k && entries >= (1 - SPARE_ZEROS) * width * (below.length + (width + 1) / 2))
      Object.assign(last, { width, below, entries });
    else found.push({ first: k, width: 1, below, entries: below.length + 1 });
  }
  return found.flatMap(({ first, width, below }) =>
    width === 1 || width * (width + below.length) ** 2 > SMALL_PANEL
      ? { first, width, below }
      : Array.from({ length: width }, (_, j) => ({
          first: first + j,
          width: 1,
          below: Int32Array.of(
            ...Array.from({ length: width - 1 - j }, (__, i) => first + j + 1 + i),
            ...below,
          ),
        })),
  );
}

/** Where a row of the factor starts in a panel that has it. */
export function rowStart({ first, width, below, offset }: Supernode, row: number): number {
  if (row < first + width) return offset + (row - first) * width;
  let low = 0;
  for (let high = below.length - 1; low < high; ) {
    const middle = (low + high) >> 1;
    if (below[middle] < row) low = middle + 1;
    else high = middle;
  }
  return offset + (width + low) * width;
}

/** Analyses a symmetric matrix with entries at these rows and columns, in either triangle and with any repeats. The diagonal is implied. */
export function sparsePattern(size: number, rows: Int32Array, cols: Int32Array): SparsePattern {
  const neighbors = neighborsOf(size, rows, cols);
  const order = postordered(minimumDegreeOrder(neighbors), neighbors);
  const owners = new Int32Array(size);
  let length = 0;
  let work = 0;
  const supernodes = supernodesOf(order, neighbors).map((node, index): Supernode => {
    const { first, width, below } = node;
    const offset = length;
    owners.fill(index, first, first + width);
    length += width * (width + below.length);
    work += (width * ((width * width) / 3 + below.length * (width + below.length))) / 2;
    return { first, width, below, offset };
  });
  const positions = inverseOf(order);
  const slotOf = (a: number, b: number): number => {
    const column = Math.min(positions[a], positions[b]);
    const node = supernodes[owners[column]];
    return rowStart(node, Math.max(positions[a], positions[b])) + column - node.first;
  };
  return {
    order,
    supernodes,
    owners,
    slots: rows.map((row, k) => slotOf(row, cols[k])),
    diagonal: order.map((_, i) => slotOf(i, i)),
    length,
    work,
  };
}

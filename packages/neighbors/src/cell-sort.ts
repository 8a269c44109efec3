import { CovaryError, type Matrix } from "@covary/core";
import { indexRange } from "@covary/core/internal";

// Each pass over the points is a function of its own, which V8 can optimise once and keep.

/** The most cuts in one sort. A cell's number then fits 16 bits. */
const MAX_LEVELS = 16;
/** Where one sort is not enough, it leaves this many cuts to the next, since sorts of a few points cost most per point. */
const LATER_LEVELS = 8;
/** Beyond this, squared distances overflow. */
const MAX_EXTENT = 1e150;

/** The state of a sort by cells. */
export interface CellSort {
  readonly points: Matrix;
  /** The rows, as sorted so far. */
  readonly order: Int32Array;
  readonly cells: Uint16Array;
  readonly spare: Int32Array;
}

export function beginCellSort(points: Matrix): CellSort {
  const { rows } = points;
  return { points, order: indexRange(rows), cells: new Uint16Array(rows), spare: new Int32Array(rows) };
}

/**
 * Sorts a range of the order, stably, into about `wanted` cells. Cells come from halving the bounding
 * box across its widest side, again and again. The cuts do not depend on the points, so one counting
 * sort serves for all of them. Returns where each cell starts and where the last ends, or undefined if
 * the points are all equal.
 */
export function sortByCell(
  sort: CellSort,
  start: number,
  end: number,
  wanted: number,
): Int32Array | undefined {
  const needed = Math.ceil(Math.log2(wanted));
  const levels = Math.min(MAX_LEVELS, needed > MAX_LEVELS + 1 ? needed - LATER_LEVELS : needed);
  const [order, cells] = [sort.order.subarray(start, end), sort.cells.subarray(start, end)];
  if (!numberCells(sort.points, order, levels, cells)) return undefined;
  const edges = new Int32Array((1 << levels) + 2);
  edges[0] = start;
  countCells(cells, edges);
  accumulate(edges);
  distribute(order, cells, edges, sort.spare);
  order.set(sort.spare.subarray(start, end));
  return edges.subarray(0, -1);
}

function countCells(cells: Uint16Array, edges: Int32Array): void {
  for (let i = 0; i < cells.length; i++) edges[cells[i] + 2]++;
}

function accumulate(edges: Int32Array): void {
  for (let cell = 1; cell < edges.length; cell++) edges[cell] += edges[cell - 1];
}

function distribute(order: Int32Array, cells: Uint16Array, edges: Int32Array, sorted: Int32Array): void {
  for (let i = 0; i < cells.length; i++) sorted[edges[cells[i] + 1]++] = order[i];
}

/** Gives each point the number of its cell, one bit per cut. */
function numberCells(points: Matrix, order: Int32Array, levels: number, cells: Uint16Array): boolean {
  const boxes = Array.from({ length: points.cols }, (_, j) => {
    const range = Float64Array.of(Infinity, -Infinity);
    widen(range, points, j, order);
    const [low, high] = range;
    if (high - low <= MAX_EXTENT) return { low, extent: high - low };
    throw new CovaryError(
      "invalid-data",
      `Column ${j} runs from ${low} to ${high}, too far to square. Rescale the points.`,
    );
  });
  const widths = boxes.map(({ extent }) => extent);
  if (widths.every((width) => width < 1e-300)) return false;

  // For each axis, the bits that its cuts own, from the coarsest.
  const owned = boxes.map((): number[] => []);
  for (let level = levels - 1; level >= 0; level--) {
    const widest = widths.indexOf(Math.max(...widths));
    owned[widest].push(1 << level);
    widths[widest] /= 2;
  }
  cells.fill(0);
  boxes.forEach(({ low, extent }, j) => {
    const slabs = 1 << owned[j].length;
    const bitsOf = new Int32Array(slabs + 1);
    for (let slab = 1; slab < slabs; slab++) {
      const top = 31 - Math.clz32(slab);
      bitsOf[slab] = bitsOf[slab - (1 << top)] | owned[j][owned[j].length - 1 - top];
    }
    bitsOf[slabs] = bitsOf[slabs - 1];
    if (slabs > 1) addBits(cells, points, j, order, low, slabs / extent, bitsOf);
  });
  return true;
}

function widen(range: Float64Array, { cols, data }: Matrix, column: number, order: Int32Array): void {
  for (let i = 0; i < order.length; i++) {
    const value = data[order[i] * cols + column];
    if (value < range[0]) range[0] = value;
    if (value > range[1]) range[1] = value;
  }
}

function addBits(
  cells: Uint16Array,
  { cols, data }: Matrix,
  column: number,
  order: Int32Array,
  low: number,
  scale: number,
  bitsOf: Int32Array,
): void {
  for (let i = 0; i < order.length; i++)
    cells[i] |= bitsOf[((data[order[i] * cols + column] - low) * scale) | 0];
}

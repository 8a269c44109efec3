import { CovaryError, type Matrix } from "@covary/core";

/** The most cuts in one sort. A cell's number then fits 16 bits. */
const MAX_LEVELS = 16;
/** Beyond this, squared distances overflow. */
const MAX_EXTENT = 1e150;

/**
 * Sorts points by cell, where cells come from halving the bounding box across its widest side, again
 * and again. The cuts do not depend on the points, so one counting sort serves for all of them.
 */
export class CellSort {
  /** The rows, as sorted so far. */
  readonly order: Int32Array;
  readonly #points: Matrix;
  readonly #cells: Uint16Array;
  readonly #spare: Int32Array;

  constructor(points: Matrix) {
    const order = new Int32Array(points.rows);
    for (let i = 0; i < order.length; i++) order[i] = i;
    this.order = order;
    this.#points = points;
    this.#cells = new Uint16Array(points.rows);
    this.#spare = new Int32Array(points.rows);
  }

  /**
   * Sorts a range of `order`, stably, into about `wanted` cells. Returns where each starts and where
   * the last ends, or undefined if the points are all equal.
   */
  sort(start: number, end: number, wanted: number): Int32Array | undefined {
    const levels = Math.min(MAX_LEVELS, Math.ceil(Math.log2(wanted)));
    if (!this.#numberCells(start, end, levels)) return undefined;
    const { order } = this;
    const cells = this.#cells;
    const spare = this.#spare;
    const edges = new Int32Array((1 << levels) + 2);
    for (let i = start; i < end; i++) edges[cells[i] + 2]++;
    edges[0] = start;
    for (let cell = 1; cell < edges.length; cell++) edges[cell] += edges[cell - 1];
    for (let i = start; i < end; i++) spare[edges[cells[i] + 1]++] = order[i];
    order.set(spare.subarray(start, end), start);
    return edges.subarray(0, -1);
  }

  /** Gives each point the number of its cell, one bit per cut. */
  #numberCells(start: number, end: number, levels: number): boolean {
    const boxes = Array.from({ length: this.#points.cols }, (_, j) => this.#range(j, start, end));
    const widths = boxes.map(({ extent }) => extent);
    if (widths.every((width) => width < 1e-300)) return false;

    // For each axis, the bits that its cuts own, from the coarsest.
    const owned = boxes.map((): number[] => []);
    for (let level = levels - 1; level >= 0; level--) {
      const widest = widths.indexOf(Math.max(...widths));
      owned[widest].push(1 << level);
      widths[widest] /= 2;
    }
    this.#cells.fill(0, start, end);
    boxes.forEach(({ low, extent }, j) => {
      const slabs = 1 << owned[j].length;
      const bitsOf = new Int32Array(slabs + 1);
      for (let slab = 1; slab < slabs; slab++) {
        const top = 31 - Math.clz32(slab);
        bitsOf[slab] = bitsOf[slab - (1 << top)] | owned[j][owned[j].length - 1 - top];
      }
      bitsOf[slabs] = bitsOf[slabs - 1];
      if (slabs > 1) this.#addBits(j, start, end, low, slabs / extent, bitsOf);
    });
    return true;
  }

  #range(column: number, start: number, end: number): { low: number; extent: number } {
    const { order } = this;
    const { cols, data } = this.#points;
    let low = Infinity;
    let high = -Infinity;
    for (let i = start; i < end; i++) {
      const value = data[order[i] * cols + column];
      if (value < low) low = value;
      if (value > high) high = value;
    }
    if (high - low <= MAX_EXTENT) return { low, extent: high - low };
    throw new CovaryError("invalid-data", `Column ${column} runs from ${low} to ${high}, too far to square. Rescale the points.`);
  }

  #addBits(column: number, start: number, end: number, low: number, scale: number, bitsOf: Int32Array): void {
    const { order } = this;
    const { cols, data } = this.#points;
    const cells = this.#cells;
    for (let i = start; i < end; i++) cells[i] |= bitsOf[((data[order[i] * cols + column] - low) * scale) | 0];
  }
}

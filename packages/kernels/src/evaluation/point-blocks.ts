import type { Batch, Traced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";

/** Copies `width` points from row `first` on, one coordinate after another. The last point fills any remainder. */
export function loadBlock(
  { rows, cols, data }: Matrix,
  first: number,
  width: number,
  block: Float64Array,
): void {
  for (let i = 0; i < width; i++) {
    const row = Math.min(first + i, rows - 1) * cols;
    for (let j = 0; j < cols; j++) block[j * width + i] = data[row + j];
  }
}

/** The traced form of such a block. */
export function blockBatch(block: Traced): Batch {
  return { entries: Array.from({ length: block.shape[0] }, (_, j) => block.at(j)) };
}

// The blocks of Zᵀ W Z, where W is diagonal, between any two pieces of a design Z.

import { type Matrix, zeros } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { multiply } from "@covary/linalg";
import { distinctRows } from "../smooths/build-basis.ts";

/** Some columns of the design, which start at the field's coordinate `first`. With `levels`, the level of each row, each level has its own. */
export interface Piece {
  readonly first: number;
  readonly basis: Matrix;
  readonly levels?: Int32Array;
}

/** Aᵀ W B, at the entries that can be other than 0. */
export interface Product {
  readonly rows: Int32Array;
  readonly cols: Int32Array;
  entries(weights: Float64Array): Float64Array;
  /** Adds the transpose of that map to `weights`. */
  addAdjoint(entries: Float64Array, weights: Float64Array): void;
}

function denseProduct(a: Piece, b: Piece): Product {
  const { rows, cols, data } = b.basis;
  const all = indexRange(a.basis.cols * cols);
  return {
    rows: all.map((at) => a.first + Math.floor(at / cols)),
    cols: all.map((at) => b.first + (at % cols)),
    entries(weights) {
      const weighted = zeros(rows, cols);
      for (let i = 0; i < rows; i++)
        for (let at = i * cols; at < (i + 1) * cols; at++) weighted.data[at] = weights[i] * data[at];
      return multiply(a.basis, weighted, { transposeA: true }).data;
    },
    addAdjoint(entries, weights) {
      const carried = multiply(a.basis, { rows: a.basis.cols, cols, data: entries }).data;
      for (let i = 0; i < rows; i++) {
        let sum = 0;
        for (let at = i * cols; at < (i + 1) * cols; at++) sum += carried[at] * data[at];
        weights[i] += sum;
      }
    },
  };
}

/** The rows fall into cells, one for each pair of levels that occurs, and each cell has a small block. */
function groupedProduct(a: Piece, b: Piece): Product {
  const { rows: count, cols: height, data: left } = a.basis;
  const { cols: width, data: right } = b.basis;
  const { first, index: cells } = distinctRows([a, b].flatMap(({ levels }) => (levels ? [levels] : [])));
  const size = height * width;
  const all = indexRange(first.length * size);
  const startOf = ({ first: start, basis, levels }: Piece, at: number): number =>
    start + (levels?.[first[Math.floor(at / size)]] ?? 0) * basis.cols;
  return {
    rows: all.map((at) => startOf(a, at) + Math.floor((at % size) / width)),
    cols: all.map((at) => startOf(b, at) + (at % width)),
    entries(weights) {
      const sums = new Float64Array(first.length * size);
      for (let i = 0; i < count; i++)
        for (let k = 0, at = cells[i] * size; k < height; k++) {
          const own = weights[i] * left[i * height + k];
          for (let l = 0; l < width; l++) sums[at++] += own * right[i * width + l];
        }
      return sums;
    },
    addAdjoint(entries, weights) {
      for (let i = 0; i < count; i++)
        for (let k = 0, at = cells[i] * size; k < height; k++) {
          let sum = 0;
          for (let l = 0; l < width; l++) sum += entries[at++] * right[i * width + l];
          weights[i] += sum * left[i * height + k];
        }
    },
  };
}

export const productOf = (a: Piece, b: Piece): Product =>
  a.levels || b.levels ? groupedProduct(a, b) : denseProduct(a, b);

/** For one weight that all the rows share. */
export function withSharedWeight(product: Product, rows: number): Product {
  const plain = product.entries(new Float64Array(rows).fill(1));
  return {
    rows: product.rows,
    cols: product.cols,
    entries([weight]) {
      const entries = new Float64Array(plain.length);
      for (let k = 0; k < plain.length; k++) entries[k] = weight * plain[k];
      return entries;
    },
    addAdjoint(entries, weights) {
      for (let k = 0; k < plain.length; k++) weights[0] += entries[k] * plain[k];
    },
  };
}

import type { Matrix } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { multiply } from "../multiply.ts";
import { solveTriangular } from "../triangular.ts";
import { panelOf, type SparseFactor } from "./factor.ts";

/** x ← L⁻¹ x, in the pattern's order. */
export function solveSparseForward({ pattern, values }: SparseFactor, x: Float64Array): void {
  for (const { first, width, below, offset } of pattern.supernodes) {
    for (let i = 0; i < width + below.length; i++) {
      const start = offset + i * width;
      const count = Math.min(i, width);
      let even = 0;
      let odd = 0;
      let j = 0;
      for (; j + 1 < count; j += 2) {
        even += values[start + j] * x[first + j];
        odd += values[start + j + 1] * x[first + j + 1];
      }
      if (j < count) even += values[start + j] * x[first + j];
      if (i < width) x[first + i] = (x[first + i] - even - odd) / values[start + i];
      else x[below[i - width]] -= even + odd;
    }
  }
}

/** x ← L⁻ᵀ x, in the pattern's order. */
export function solveSparseBackward(
  { pattern: { supernodes }, values }: SparseFactor,
  x: Float64Array,
): void {
  for (let s = supernodes.length - 1; s >= 0; s--) {
    const { first, width, below, offset } = supernodes[s];
    for (let i = width + below.length - 1; i >= 0; i--) {
      const start = offset + i * width;
      if (i < width) x[first + i] /= values[start + i];
      const known = x[i < width ? first + i : below[i - width]];
      for (let j = 0, count = Math.min(i, width); j < count; j++) x[first + j] -= values[start + j] * known;
    }
  }
}

/** Lᵀ x, in the pattern's order. */
export function multiplySparseTransposed({ pattern, values }: SparseFactor, x: Float64Array): Float64Array {
  const product = new Float64Array(x.length);
  for (const { first, width, below, offset } of pattern.supernodes)
    for (let i = 0; i < width + below.length; i++) {
      const known = x[i < width ? first + i : below[i - width]];
      for (let j = 0, count = Math.min(i + 1, width); j < count; j++)
        product[first + j] += values[offset + i * width + j] * known;
    }
  return product;
}

/** A⁻¹ b, in the order of the variables. */
export function sparseSolve(factor: SparseFactor, b: Float64Array): Float64Array {
  const { order } = factor.pattern;
  const x = b.map((_, k) => b[order[k]]);
  solveSparseForward(factor, x);
  solveSparseBackward(factor, x);
  const solution = new Float64Array(b.length);
  for (let k = 0; k < order.length; k++) solution[order[k]] = x[k];
  return solution;
}

/** X ← L⁻ᵀ X for many columns, with the rows in the pattern's order. Standard normal columns get the covariance A⁻¹. */
export function solveSparseBackwardMany({ pattern, values }: SparseFactor, x: Matrix): void {
  const { cols, data } = x;
  for (const node of pattern.supernodes.toReversed()) {
    const { first, width, below, offset } = node;
    const own = data.subarray(first * cols, (first + width) * cols);
    if (width === 1) {
      for (let i = 0; i < below.length; i++) {
        const entry = values[offset + 1 + i];
        for (let c = 0, start = below[i] * cols; c < cols; c++) own[c] -= entry * data[start + c];
      }
      for (let c = 0; c < cols; c++) own[c] /= values[offset];
      continue;
    }
    const [top, rest] = panelOf(node, values);
    if (below.length > 0) {
      const known = multiply(rest, takeRows(x, below), { transposeA: true }).data;
      for (let at = 0; at < own.length; at++) own[at] -= known[at];
    }
    const rows = { rows: width, cols, data: own };
    solveTriangular(top, rows, { transpose: true, into: rows });
  }
}

import { type Matrix, transpose, zeros } from "@covary/core";
import { choleskyInverse } from "../inverse.ts";
import { tryCholesky } from "../jitter.ts";
import { multiply } from "../multiply.ts";
import { solveTriangular } from "../triangular.ts";
import { rowStart, type SparsePattern, type Supernode } from "./pattern.ts";

/** The L with L Lᵀ = A, where A's rows and columns are in the pattern's order. Plain data. */
export interface SparseFactor {
  readonly pattern: SparsePattern;
  readonly values: Float64Array;
}

/** Views of a panel's triangle, and of the rows below it. */
export function panelOf({ width, below, offset }: Supernode, values: Float64Array): [Matrix, Matrix] {
  const split = offset + width * width;
  return [
    { rows: width, cols: width, data: values.subarray(offset, split) },
    { rows: below.length, cols: width, data: values.subarray(split, split + below.length * width) },
  ];
}

/**
 * Visits the later panels that hold the entries among some rows. For the columns `from` to `to` of those rows, entry
 * (i, j) with i ≥ j is at `starts[i] + rows[j]`.
 */
function eachTarget(
  { supernodes, owners }: SparsePattern,
  rows: Int32Array,
  starts: Int32Array,
  visit: (from: number, to: number) => void,
): void {
  for (let from = 0, to = 0; from < rows.length; from = to) {
    const target = supernodes[owners[rows[from]]];
    while (to < rows.length && rows[to] < target.first + target.width) to++;
    for (let i = from; i < rows.length; i++) starts[i] = rowStart(target, rows[i]) - target.first;
    visit(from, to);
  }
}

/** Factors in place the lower triangle of a matrix that is laid out by the pattern's slots. Undefined if it is not positive definite. */
export function sparseCholesky(pattern: SparsePattern, values: Float64Array): SparseFactor | undefined {
  const starts = new Int32Array(pattern.order.length);
  for (const node of pattern.supernodes) {
    const { width, below, offset } = node;
    const count = below.length;
    if (width === 1) {
      const pivot = Math.sqrt(values[offset]);
      if (!(pivot > 0 && pivot < Infinity)) return undefined;
      values[offset] = pivot;
      for (let i = 1; i <= count; i++) values[offset + i] /= pivot;
      eachTarget(pattern, below, starts, (from, to) => {
        for (let i = from; i < count; i++) {
          const entry = values[offset + 1 + i];
          for (let j = from, end = Math.min(to, i + 1); j < end; j++)
            values[starts[i] + below[j]] -= entry * values[offset + 1 + j];
        }
      });
      continue;
    }
    const [top, rest] = panelOf(node, values);
    if (!tryCholesky(top, { into: top })) return undefined;
    if (count === 0) continue;
    const solved = solveTriangular(top, transpose(rest));
    rest.data.set(transpose(solved).data);
    const update = multiply(solved, solved, { transposeA: true }).data;
    eachTarget(pattern, below, starts, (from, to) => {
      for (let i = from; i < count; i++)
        for (let j = from, end = Math.min(to, i + 1); j < end; j++)
          values[starts[i] + below[j]] -= update[i * count + j];
    });
  }
  return { pattern, values };
}

/** Of A. */
export const sparseLogDeterminant = ({ pattern, values }: SparseFactor): number =>
  pattern.diagonal.reduce((sum, slot) => sum + 2 * Math.log(values[slot]), 0);

/** The entries of A⁻¹ that lie in the pattern, by its slots. Takahashi, Fagan and Chin (1973). */
export function selectedInverse({ pattern, values }: SparseFactor): Float64Array {
  const inverse = new Float64Array(pattern.length);
  const starts = new Int32Array(pattern.order.length);
  for (const node of pattern.supernodes.toReversed()) {
    const { width, below, offset } = node;
    const count = below.length;
    if (width === 1) {
      const own = offset + 1;
      eachTarget(pattern, below, starts, (from, to) => {
        for (let i = from; i < count; i++)
          for (let j = from, end = Math.min(to, i + 1); j < end; j++) {
            const entry = inverse[starts[i] + below[j]];
            inverse[own + i] -= entry * values[own + j];
            if (j < i) inverse[own + j] -= entry * values[own + i];
          }
      });
      const pivot = values[offset];
      let sum = 1 / pivot;
      for (let i = own; i < own + count; i++) {
        inverse[i] /= pivot;
        sum -= inverse[i] * values[i];
      }
      inverse[offset] = sum / pivot;
      continue;
    }
    const [top, rest] = panelOf(node, values);
    const [corner, beside] = panelOf(node, inverse);
    choleskyInverse(top, { into: corner });
    if (count === 0) continue;
    const later = zeros(count, count);
    eachTarget(pattern, below, starts, (from, to) => {
      for (let i = from; i < count; i++)
        for (let j = from, end = Math.min(to, i + 1); j < end; j++)
          later.data[i * count + j] = later.data[j * count + i] = -inverse[starts[i] + below[j]];
    });
    const solved = solveTriangular(top, transpose(rest), { transpose: true });
    multiply(later, solved, { transposeB: true, into: beside });
    const { data } = multiply(solved, beside);
    for (let at = 0; at < data.length; at++) corner.data[at] -= data[at];
  }
  return inverse;
}

import type { Matrix } from "@covary/core";
import { rowMajor, transposed } from "../backend.ts";
import { withOperands } from "../operands.ts";
import { solveBackward } from "../triangular.ts";
import { type SparseFactor, spareFor } from "./factor.ts";
import type { Supernode } from "./pattern.ts";

// A wide panel is taken four rows at a time, which shares the loads of x. Offsets are made integers, since V8 would
// otherwise compute every index in floating point.

/** The products of four rows of a panel, from `start`, with the first `count` of its entries of x. */
function multiplyFour(
  values: Float64Array,
  start: number,
  width: number,
  x: Float64Array,
  count: number,
  into: Float64Array,
): void {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let j = 0; j < count; j++) {
    const known = x[j];
    const at = (start + j) | 0;
    a += values[at] * known;
    b += values[(at + width) | 0] * known;
    c += values[(at + 2 * width) | 0] * known;
    d += values[(at + 3 * width) | 0] * known;
  }
  into[0] = a;
  into[1] = b;
  into[2] = c;
  into[3] = d;
}

/** The transpose of that, subtracted from x. */
function subtractFour(
  values: Float64Array,
  start: number,
  width: number,
  x: Float64Array,
  count: number,
  known: Float64Array,
): void {
  const a = known[0];
  const b = known[1];
  const c = known[2];
  const d = known[3];
  for (let j = 0; j < count; j++) {
    const at = (start + j) | 0;
    x[j] -=
      values[at] * a +
      values[(at + width) | 0] * b +
      (values[(at + 2 * width) | 0] * c + values[(at + 3 * width) | 0] * d);
  }
}

function forwardPanel(
  { first, width, below, offset }: Supernode,
  values: Float64Array,
  x: Float64Array,
  sums: Float64Array,
): void {
  const own = x.subarray(first, first + width);
  const height = width + below.length;
  for (let top = 0; top < height; top += 4) {
    const shared = top + 4 <= height ? Math.min(top, width) : 0;
    multiplyFour(values, (offset + top * width) | 0, width | 0, own, shared, sums);
    for (let i = top; i < Math.min(top + 4, height); i++) {
      const start = (offset + i * width) | 0;
      let sum = sums[i - top];
      for (let j = shared, count = Math.min(i, width); j < count; j++) sum += values[start + j] * own[j];
      if (i < width) own[i] = (own[i] - sum) / values[start + i];
      else x[below[i - width]] -= sum;
    }
  }
}

function backwardPanel(
  { first, width, below, offset }: Supernode,
  values: Float64Array,
  x: Float64Array,
  known: Float64Array,
): void {
  const own = x.subarray(first, first + width);
  const height = width + below.length;
  for (let top = (height - 1) & ~3; top >= 0; top -= 4) {
    const shared = top + 4 <= height ? Math.min(top, width) : 0;
    for (let i = Math.min(top + 4, height) - 1; i >= top; i--) {
      const start = (offset + i * width) | 0;
      if (i < width) own[i] /= values[start + i];
      known[i - top] = i < width ? own[i] : x[below[i - width]];
      for (let j = shared, count = Math.min(i, width); j < count; j++)
        own[j] -= values[start + j] * known[i - top];
    }
    subtractFour(values, (offset + top * width) | 0, width | 0, own, shared, known);
  }
}

/** x ← L⁻¹ x, in the pattern's order. */
export function solveSparseForward({ pattern, values }: SparseFactor, x: Float64Array): void {
  const scratch = new Float64Array(4);
  for (const node of pattern.supernodes) {
    if (node.width > 1) {
      forwardPanel(node, values, x, scratch);
      continue;
    }
    const { first, below } = node;
    const start = (node.offset + 1) | 0;
    const known = x[first] / values[start - 1];
    x[first] = known;
    for (let i = 0; i < below.length; i++) x[below[i]] -= values[start + i] * known;
  }
}

/** x ← L⁻ᵀ x, in the pattern's order. */
export function solveSparseBackward(
  { pattern: { supernodes }, values }: SparseFactor,
  x: Float64Array,
): void {
  const scratch = new Float64Array(4);
  for (let s = supernodes.length - 1; s >= 0; s--) {
    const node = supernodes[s];
    if (node.width > 1) {
      backwardPanel(node, values, x, scratch);
      continue;
    }
    const { first, below } = node;
    const start = (node.offset + 1) | 0;
    let rest = x[first];
    for (let i = 0; i < below.length; i++) rest -= values[start + i] * x[below[i]];
    x[first] = rest / values[start - 1];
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

function backwardColumn(
  { first, below, offset }: Supernode,
  values: Float64Array,
  memory: Float64Array,
  base: number,
  cols: number,
): void {
  const own = (base + first * cols) | 0;
  // Two rows at a time. An odd one is paired with itself, at a weight of 0.
  for (let i = 0; i < below.length; i += 2) {
    const isPaired = i + 1 < below.length;
    const a = values[offset + 1 + i];
    const b = isPaired ? values[offset + 2 + i] : 0;
    const rowA = (base + below[i] * cols) | 0;
    const rowB = isPaired ? (base + below[i + 1] * cols) | 0 : rowA;
    for (let c = 0; c < cols; c++) memory[own + c] -= a * memory[rowA + c] + b * memory[rowB + c];
  }
  for (let c = 0, inverse = 1 / values[offset]; c < cols; c++) memory[own + c] *= inverse;
}

/** X ← L⁻ᵀ X for many columns, with the rows in the pattern's order. Standard normal columns get the covariance A⁻¹. */
export function solveSparseBackwardMany({ pattern, values }: SparseFactor, { cols, data }: Matrix): void {
  withOperands(
    [data, values],
    (backend, [base, ofFactor, spare]) => {
      for (const node of pattern.supernodes.toReversed()) {
        const { first, width, below, offset } = node;
        const { memory } = backend;
        if (width === 1) {
          backwardColumn(node, values, memory, base, cols);
          continue;
        }
        const own = rowMajor(base + first * cols, cols);
        const rest = rowMajor(ofFactor + offset + width * width, width);
        for (const [i, row] of below.entries())
          memory.copyWithin(spare + i * cols, base + row * cols, base + (row + 1) * cols);
        backend.addProduct(
          own,
          -1,
          transposed(rest),
          rowMajor(spare, cols),
          { rows: width, cols, depth: below.length },
          false,
        );
        solveBackward(backend, rowMajor(ofFactor + offset, width), own, width, cols);
      }
    },
    spareFor(pattern, (_, count) => count * cols),
  );
}

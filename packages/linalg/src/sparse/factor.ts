import { CovaryError } from "@covary/core";
import { type Backend, rowMajor, transposed } from "../backend.ts";
import { factorise } from "../cholesky.ts";
import { invert, spareToInvert } from "../inverse.ts";
import { withOperands } from "../operands.ts";
import { solveBackward, solveForward } from "../triangular.ts";
import { rowStart, type SparsePattern, type Supernode } from "./pattern.ts";

/** The L with L Lᵀ = A, where A's rows and columns are in the pattern's order. Plain data. */
export interface SparseFactor {
  readonly pattern: SparsePattern;
  readonly values: Float64Array;
}

/** The most that any wide panel needs. */
export const spareFor = (
  { supernodes }: SparsePattern,
  need: (width: number, count: number) => number,
): number =>
  supernodes.reduce(
    (most, { width, below }) => (width > 1 ? Math.max(most, need(width, below.length)) : most),
    1,
  );

/**
 * The entries among some rows lie in later panels. This finds those of the columns from `from` on that share a panel, and
 * returns where they end. Entry (i, j) with i ≥ j is then at `starts[i] + rows[j]`.
 */
function locate(
  { supernodes, owners }: SparsePattern,
  rows: Int32Array,
  from: number,
  starts: Int32Array,
  base: number,
): number {
  const target = supernodes[owners[rows[from]]];
  let to = from;
  while (to < rows.length && rows[to] < target.first + target.width) to++;
  for (let i = from; i < rows.length; i++) starts[i] = base + rowStart(target, rows[i]) - target.first;
  return to;
}

function eliminateColumn(
  pattern: SparsePattern,
  { below, offset }: Supernode,
  memory: Float64Array,
  base: number,
  starts: Int32Array,
): boolean {
  const own = (base + offset + 1) | 0;
  const count = below.length;
  const pivot = Math.sqrt(memory[own - 1]);
  memory[own - 1] = pivot;
  for (let i = 0; i < count; i++) memory[own + i] /= pivot;
  for (let from = 0, to = 0; from < count; from = to) {
    to = locate(pattern, below, from, starts, base);
    for (let i = from; i < count; i++) {
      const entry = memory[own + i];
      for (let j = from, start = starts[i], end = Math.min(to, i + 1); j < end; j++)
        memory[start + below[j]] -= entry * memory[own + j];
    }
  }
  return pivot > 0 && pivot < Infinity;
}

function eliminatePanel(
  pattern: SparsePattern,
  { width, below, offset }: Supernode,
  backend: Backend,
  base: number,
  spare: number,
  starts: Int32Array,
): void {
  const count = below.length;
  const top = rowMajor(base + offset, width);
  const rest = rowMajor(base + offset + width * width, width);
  factorise(backend, top, 0, width);
  if (count === 0) return;
  solveForward(backend, top, transposed(rest), width, count);
  backend.memory.fill(0, spare, spare + count * count);
  backend.addProduct(
    rowMajor(spare, count),
    1,
    rest,
    transposed(rest),
    { rows: count, cols: count, depth: width },
    true,
  );
  const { memory } = backend;
  for (let from = 0, to = 0; from < count; from = to) {
    to = locate(pattern, below, from, starts, base);
    for (let i = from; i < count; i++)
      for (
        let j = from, start = starts[i], row = (spare + i * count) | 0, end = Math.min(to, i + 1);
        j < end;
        j++
      )
        memory[start + below[j]] -= memory[row + j];
  }
}

/** Factors in place the lower triangle of a matrix that is laid out by the pattern's slots. Undefined if it is not positive definite. */
export function sparseCholesky(pattern: SparsePattern, values: Float64Array): SparseFactor | undefined {
  const starts = new Int32Array(pattern.order.length);
  const eliminate = (backend: Backend, [base, spare]: readonly number[]): boolean =>
    pattern.supernodes.every((node) => {
      if (node.width === 1) return eliminateColumn(pattern, node, backend.memory, base, starts);
      eliminatePanel(pattern, node, backend, base, spare, starts);
      return true;
    });
  try {
    return withOperands(
      [values],
      eliminate,
      spareFor(pattern, (_, count) => count * count),
    )
      ? { pattern, values }
      : undefined;
  } catch (error) {
    if (error instanceof CovaryError && error.code === "not-positive-definite") return undefined;
    throw error;
  }
}

/** Of A. */
export const sparseLogDeterminant = ({ pattern, values }: SparseFactor): number =>
  pattern.diagonal.reduce((sum, slot) => sum + 2 * Math.log(values[slot]), 0);

/** The offsets are those of the inverse, of the factor and of the spare memory. */
function invertColumn(
  pattern: SparsePattern,
  { below, offset }: Supernode,
  memory: Float64Array,
  [base, ofFactor]: readonly number[],
  starts: Int32Array,
): void {
  const own = (base + offset + 1) | 0;
  const column = (ofFactor + offset + 1) | 0;
  const count = below.length;
  for (let from = 0, to = 0; from < count; from = to) {
    to = locate(pattern, below, from, starts, base);
    for (let i = from; i < count; i++)
      for (let j = from, start = starts[i], end = Math.min(to, i + 1); j < end; j++) {
        const entry = memory[start + below[j]];
        memory[own + i] -= entry * memory[column + j];
        if (j < i) memory[own + j] -= entry * memory[column + i];
      }
  }
  const pivot = memory[column - 1];
  let sum = 1 / pivot;
  for (let i = 0; i < count; i++) {
    memory[own + i] /= pivot;
    sum -= memory[own + i] * memory[column + i];
  }
  memory[own - 1] = sum / pivot;
}

/** With T = L₁₁⁻ᵀ L₂₁ᵀ: W₂₁ = −W₂₂ Tᵀ and W₁₁ = (L₁₁ L₁₁ᵀ)⁻¹ − T W₂₁. */
function invertPanel(
  pattern: SparsePattern,
  { width, below, offset }: Supernode,
  backend: Backend,
  [base, ofFactor, spare]: readonly number[],
  starts: Int32Array,
): void {
  const count = below.length;
  const [corner, top] = [base, ofFactor].map((start) => rowMajor(start + offset, width));
  const [beside, rest] = [base, ofFactor].map((start) => rowMajor(start + offset + width * width, width));
  backend.copy(corner, top, width, width, false);
  invert(backend, corner, width, spare);
  if (count === 0) return;
  const { memory } = backend;
  for (let from = 0, to = 0; from < count; from = to) {
    to = locate(pattern, below, from, starts, base);
    for (let i = from; i < count; i++)
      for (
        let j = from, start = starts[i], row = (spare + i * count) | 0, end = Math.min(to, i + 1);
        j < end;
        j++
      )
        memory[row + j] = memory[start + below[j]];
  }
  const later = rowMajor(spare, count);
  const t = rowMajor(spare + count * count, count);
  backend.copy(transposed(later), later, count, count, true);
  backend.copy(t, transposed(rest), width, count, false);
  solveBackward(backend, top, t, width, count);
  backend.addProduct(beside, -1, later, transposed(t), { rows: count, cols: width, depth: count }, false);
  backend.addProduct(corner, -1, t, beside, { rows: width, cols: width, depth: count }, true);
}

/** The entries of A⁻¹ that lie in the pattern, by its slots. Takahashi, Fagan and Chin (1973). */
export function selectedInverse({ pattern, values }: SparseFactor): Float64Array {
  const inverse = new Float64Array(pattern.length);
  const starts = new Int32Array(pattern.order.length);
  withOperands(
    [inverse, values],
    (backend, offsets) => {
      for (const node of pattern.supernodes.toReversed())
        if (node.width === 1) invertColumn(pattern, node, backend.memory, offsets, starts);
        else invertPanel(pattern, node, backend, offsets, starts);
    },
    spareFor(pattern, (width, count) => Math.max(spareToInvert(width), count * (count + width))),
  );
  return inverse;
}

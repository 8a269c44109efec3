import type { Matrix } from "@covary/core";
import { type Backend, type Block, from, LEAF_SIZE, rowMajor, transposed } from "./backend.ts";
import { checkShape, type ResultOptions, startFrom, withOperands } from "./operands.ts";

export interface SolveOptions extends ResultOptions {
  /** Solve with Lᵀ. */
  readonly transpose?: boolean;
}

/** L⁻¹ B, or L⁻ᵀ B, reading only the lower triangle of L. `into` may be B. */
export function solveTriangular(l: Matrix, b: Matrix, options: SolveOptions = {}): Matrix {
  checkShape("The triangle", l, l.rows, l.rows);
  checkShape("The right-hand side", b, l.rows, b.cols);
  const solution = startFrom(b, options.into);
  const solve = options.transpose ? solveBackward : solveForward;
  withOperands([solution.data, l.data], (backend, [atB, atL]) =>
    solve(backend, rowMajor(atL, l.cols), rowMajor(atB, b.cols), b.rows, b.cols),
  );
  return solution;
}

/** The size of the first half of a split, a multiple of 8 so that register tiles come out full. */
export function firstHalf(size: number): number {
  return Math.ceil(size / 16) * 8;
}

/** B ← L⁻¹ B, by halves, so that nearly all the work is matrix products. */
export function solveForward(backend: Backend, l: Block, b: Block, rows: number, cols: number): void {
  if (rows <= LEAF_SIZE) {
    backend.substitute(l, b, rows, cols);
    return;
  }
  const half = firstHalf(rows);
  const [below, rest] = [from(l, half, 0), from(b, half, 0)];
  solveForward(backend, l, b, half, cols);
  if (b.colStride === 1) {
    backend.addProduct(rest, -1, below, b, { rows: rows - half, cols, depth: half }, false);
  } else {
    const size = { rows: cols, cols: rows - half, depth: half };
    backend.addProduct(transposed(rest), -1, transposed(b), transposed(below), size, false);
  }
  solveForward(backend, from(l, half, half), rest, rows - half, cols);
}

/** B ← L⁻ᵀ B for a row-major B. Read from its last entry backwards, Lᵀ is a lower triangle. */
export function solveBackward(backend: Backend, l: Block, b: Block, rows: number, cols: number): void {
  const last = rows - 1;
  const reversedL = { offset: from(l, last, last).offset, rowStride: -l.colStride, colStride: -l.rowStride };
  const reversedB = { ...from(b, last, 0), rowStride: -b.rowStride };
  solveForward(backend, reversedL, reversedB, rows, cols);
}

import { CovaryError, type Matrix } from "@covary/core";
import { type Backend, type Block, from, rowMajor, transposed } from "./backend.ts";
import { checkShape, type ResultOptions, startFrom, withOperands } from "./operands.ts";
import { firstHalf, solveBackward, solveForward } from "./triangular.ts";

const SCALAR_SIZE = 16;

/**
 * The lower-triangular L with L Lᵀ = A, reading only the lower triangle of A. `into` may be A.
 * Throws with the code `"not-positive-definite"` if there is none.
 */
export function cholesky(a: Matrix, options: ResultOptions = {}): Matrix {
  const size = a.rows;
  checkShape("The matrix", a, size, size);
  const factor = startFrom(a, options.into);
  withOperands([factor.data], (backend, [offset]) => {
    factorise(backend, rowMajor(offset, size), 0, size);
    for (let i = 0; i < size; i++) backend.memory.fill(0, offset + i * size + i + 1, offset + (i + 1) * size);
  });
  return factor;
}

/** Factors the diagonal block of `size` rows that starts at row `first`. */
export function factorise(backend: Backend, matrix: Block, first: number, size: number): void {
  const top = from(matrix, first, first);
  if (size <= SCALAR_SIZE) {
    factoriseScalar(backend.memory, top, first, size);
    return;
  }
  const half = firstHalf(size);
  const rest = size - half;
  const below = from(top, half, 0);
  factorise(backend, matrix, first, half);
  solveForward(backend, top, transposed(below), half, rest);
  backend.addProduct(
    from(top, half, half),
    -1,
    below,
    transposed(below),
    { rows: rest, cols: rest, depth: half },
    true,
  );
  factorise(backend, matrix, first + half, rest);
}

function factoriseScalar(memory: Float64Array, block: Block, first: number, size: number): void {
  // As integers, since V8 would otherwise compute every index in floating point.
  const offset = block.offset | 0;
  const rowStride = block.rowStride | 0;
  for (let i = 0; i < size; i++) {
    const row = offset + i * rowStride;
    for (let j = 0; j <= i; j++) {
      const pivotRow = offset + j * rowStride;
      let rest = memory[row + j];
      for (let p = 0; p < j; p++) rest -= memory[row + p] * memory[pivotRow + p];
      if (j < i) memory[row + j] = rest / memory[pivotRow + j];
      else if (rest > 0 && rest < Infinity) memory[row + j] = Math.sqrt(rest);
      else {
        throw new CovaryError(
          "not-positive-definite",
          `The matrix is not positive definite: the pivot of row ${first + i} is ${rest}. Check its entries, or add to its diagonal.`,
        );
      }
    }
  }
}

/** (L Lᵀ)⁻¹ B from a Cholesky factor. `into` may be B. */
export function choleskySolve(l: Matrix, b: Matrix, options: ResultOptions = {}): Matrix {
  checkShape("The factor", l, l.rows, l.rows);
  checkShape("The right-hand side", b, l.rows, b.cols);
  const solution = startFrom(b, options.into);
  withOperands([solution.data, l.data], (backend, [atB, atL]) => {
    for (const solve of [solveForward, solveBackward]) {
      solve(backend, rowMajor(atL, l.cols), rowMajor(atB, b.cols), b.rows, b.cols);
    }
  });
  return solution;
}

import type { Matrix } from "@covary/core";
import { type Backend, type Block, from, rowMajor, transposed } from "./backend.ts";
import { checkShape, type ResultOptions, startFrom, withOperands } from "./operands.ts";
import { firstHalf, solveBackward, solveForward } from "./triangular.ts";

const SMALLEST_SPLIT = 24;
/** The most rows split off at once, which bounds the spare memory. */
const WIDEST_SPLIT = 256;

export const spareToInvert = (size: number): number => size * Math.min(size, WIDEST_SPLIT);

/** (L Lᵀ)⁻¹ from a Cholesky factor. `into` may be L. */
export function choleskyInverse(l: Matrix, options: ResultOptions = {}): Matrix {
  const size = l.rows;
  checkShape("The factor", l, size, size);
  const inverse = startFrom(l, options.into);
  withOperands(
    [inverse.data],
    (backend, [offset, spare]) => invert(backend, rowMajor(offset, size), size, spare),
    spareToInvert(size),
  );
  return inverse;
}

/** In place, by blocks: with T = L₁₁⁻ᵀ L₂₁ᵀ, W₁₂ = −T W₂₂ and W₁₁ = (L₁₁ L₁₁ᵀ)⁻¹ − W₁₂ Tᵀ. */
export function invert(backend: Backend, matrix: Block, size: number, spare: number): void {
  const { memory } = backend;
  if (size <= SMALLEST_SPLIT) {
    const identity = rowMajor(spare, size);
    memory.fill(0, spare, spare + size * size);
    for (let i = 0; i < size; i++) memory[spare + i * size + i] = 1;
    solveForward(backend, matrix, identity, size, size);
    solveBackward(backend, matrix, identity, size, size);
    backend.copy(matrix, identity, size, size, false);
    backend.copy(transposed(matrix), matrix, size, size, true);
    return;
  }
  const half = Math.min(firstHalf(size), WIDEST_SPLIT);
  const rest = size - half;
  const [below, beside, corner] = [from(matrix, half, 0), from(matrix, 0, half), from(matrix, half, half)];
  invert(backend, corner, rest, spare);
  const t = rowMajor(spare, rest);
  backend.copy(t, transposed(below), half, rest, false);
  solveBackward(backend, matrix, t, half, rest);
  invert(backend, matrix, half, spare + half * rest);

  memory[spare + half * rest] = 0;
  backend.copy(beside, { offset: spare + half * rest, rowStride: 0, colStride: 0 }, half, rest, false);
  backend.addProduct(beside, -1, t, transposed(corner), { rows: half, cols: rest, depth: rest }, false);
  backend.addProduct(matrix, -1, beside, transposed(t), { rows: half, cols: half, depth: rest }, true);
  backend.copy(below, transposed(beside), rest, half, false);
  backend.copy(transposed(matrix), matrix, half, half, true);
}

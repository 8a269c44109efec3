import { CovaryError, type Matrix, zeros } from "@covary/core";
import { hasWasm, heapView, withScratch } from "@covary/wasm";
import type { Backend } from "./backend.ts";
import { plainBackend } from "./plain-backend.ts";
import { simdBackend } from "./simd/backend.ts";

/**
 * Brings arrays into one backend's memory, runs `work` on their offsets, and brings back the first,
 * which is the only one that `work` may change. Arrays already on the heap, such as those of a
 * compiled graph, are used where they lie.
 */
export function withOperands<T>(
  arrays: readonly Float64Array[],
  work: (backend: Backend, offsets: readonly number[]) => T,
  spareLength = 0,
): T {
  const heap = hasWasm() ? heapView().buffer : undefined;
  // Read now: making room can grow the heap, which detaches the views on it.
  const offsets: number[] = [];
  let total = spareLength;
  for (const array of arrays) {
    offsets.push(array.buffer === heap ? array.byteOffset / 8 : -1);
    if (array.buffer !== heap) total += array.length;
  }
  if (heap && !offsets.includes(-1) && spareLength === 0) return work(simdBackend(), offsets);

  const run = (backend: Backend, start: number): T => {
    const copyBack = offsets[0] < 0;
    let next = start;
    arrays.forEach((array, i) => {
      if (offsets[i] >= 0) return;
      backend.memory.set(array, next);
      offsets[i] = next;
      next += array.length;
    });
    const result = work(backend, [...offsets, next]);
    if (copyBack) arrays[0].set(backend.memory.subarray(offsets[0], offsets[0] + arrays[0].length));
    return result;
  };
  if (!heap) return run(plainBackend(new Float64Array(total)), 0);
  const backend = simdBackend();
  return withScratch(total, (address) => run(backend, address / 8));
}

/**
 * Lends `work` an array on which this package's functions need no copying. Its contents are arbitrary.
 * The first run of a compiled graph can detach it, so get it from `view` after that.
 */
export function withWorkspace<T>(length: number, work: (view: () => Float64Array) => T): T {
  return withOperands(
    [new Float64Array(0)],
    (backend, [, start]) => work(() => backend.memory.subarray(start, start + length)),
    length,
  );
}

export function checkShape(name: string, matrix: Matrix, rows: number, cols: number): void {
  if (matrix.rows === rows && matrix.cols === cols && matrix.data.length === rows * cols) return;
  throw new CovaryError(
    "shape-mismatch",
    `${name} is ${matrix.rows} × ${matrix.cols} with ${matrix.data.length} entries, but must be ${rows} × ${cols}.`,
  );
}

/** Where a result goes. */
export interface ResultOptions {
  /** A matrix to overwrite, in place of a new one. */
  readonly into?: Matrix;
}

/** The matrix for the result of an in-place algorithm, holding its starting values. */
export function startFrom(source: Matrix, into = zeros(source.rows, source.cols)): Matrix {
  checkShape("into", into, source.rows, source.cols);
  if (into.data !== source.data) into.data.set(source.data);
  return into;
}

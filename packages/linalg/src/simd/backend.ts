import { heapView, ModuleBuilder, Region, type Routine } from "@covary/wasm";
import { heapIntegers } from "@covary/wasm/internal";
import { type Backend, type Block, from, transposed } from "../backend.ts";
import { defineBatch } from "./batch.ts";
import { defineProduct } from "./product.ts";
import { defineSubstitution } from "./substitution.ts";

// Blocking of the product. A panel of B stays in the first-level cache and the packed A in the
// second. Each call into the module is short, which lets V8 swap in its optimised code.
const BLOCK_DEPTH = 256;
const BLOCK_ROWS = 64;
const BLOCK_COLS = 512;
const SPARE_LENGTH = 32;

let backend: Backend | undefined;

/** The routines as WebAssembly SIMD on this thread's heap. */
export function simdBackend(): Backend {
  backend ??= createBackend();
  return backend;
}

function build(define: (module: ModuleBuilder) => void): () => Record<string, Routine> {
  let routines: Record<string, Routine> | undefined;
  return () => {
    if (!routines) {
      const module = new ModuleBuilder();
      define(module);
      routines = module.instantiate();
    }
    return routines;
  };
}

function createBackend(): Backend {
  const [product, substitution, batch] = [defineProduct, defineSubstitution, defineBatch].map(build);
  // Held for good, so that no routine grows the heap under a caller's views.
  const spare = new Region(SPARE_LENGTH + (BLOCK_ROWS + BLOCK_COLS) * BLOCK_DEPTH).hold();
  const packedA = spare + 8 * SPARE_LENGTH;
  const packedB = packedA + 8 * BLOCK_ROWS * BLOCK_DEPTH;

  const pack = (target: number, { offset, rowStride, colStride }: Block, rows: number, depth: number): void =>
    product().pack(target, 8 * offset, 8 * rowStride, 8 * colStride, rows, depth);

  return {
    get memory() {
      return heapView();
    },

    addProduct(c, sign, a, b, size, lower) {
      heapView()[spare / 8] = sign;
      for (let col = 0; col < size.cols; col += BLOCK_COLS) {
        const cols = Math.min(BLOCK_COLS, size.cols - col);
        for (let inner = 0; inner < size.depth; inner += BLOCK_DEPTH) {
          const depth = Math.min(BLOCK_DEPTH, size.depth - inner);
          pack(packedB, transposed(from(b, inner, col)), cols, depth);
          for (let row = lower ? col : 0; row < size.rows; row += BLOCK_ROWS) {
            const rows = Math.min(BLOCK_ROWS, size.rows - row);
            const needed = lower ? Math.min(cols, row + rows - col) : cols;
            pack(packedA, from(a, row, inner), rows, depth);
            const target = 8 * from(c, row, col).offset;
            product().multiplyPacked(
              target,
              8 * c.rowStride,
              packedA,
              packedB,
              depth,
              rows,
              needed,
              spare,
              lower ? row - col : cols,
            );
          }
        }
      }
    },

    substitute(l, b, rows, cols) {
      substitution().substitute(
        8 * l.offset,
        8 * l.rowStride,
        8 * l.colStride,
        8 * b.offset,
        8 * b.rowStride,
        8 * b.colStride,
        rows,
        cols,
        packedA,
      );
    },

    copy(to, source, rows, cols, lower) {
      substitution().copy(
        8 * to.offset,
        8 * to.rowStride,
        8 * to.colStride,
        8 * source.offset,
        8 * source.rowStride,
        8 * source.colStride,
        rows,
        lower ? 0 : cols,
        Number(lower),
      );
    },

    eliminateBatch: (offset, size, pivots) => batch().eliminateBatch(8 * offset, size, pivots, packedA),
    selectBatch(target, source, indices, size) {
      heapIntegers().set(indices, packedB / 4);
      batch().selectBatch(8 * target, 8 * source, packedB, size);
    },
    backSubstituteBatch: (offset, pivots, row) => batch().backSubstituteBatch(8 * offset, pivots, row),
  };
}

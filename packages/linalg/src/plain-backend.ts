import { BATCH_WIDTH, type Backend, packedOffset } from "./backend.ts";

/** The routines as textbook loops, for hosts without run-time WebAssembly. */
export function plainBackend(memory: Float64Array): Backend {
  return {
    memory,

    addProduct(c, sign, a, b, { rows, cols, depth }) {
      for (let i = 0; i < rows; i++) {
        for (let p = 0; p < depth; p++) {
          const factor = sign * memory[a.offset + i * a.rowStride + p * a.colStride];
          const target = c.offset + i * c.rowStride;
          const source = b.offset + p * b.rowStride;
          for (let j = 0; j < cols; j++) memory[target + j] += factor * memory[source + j * b.colStride];
        }
      }
    },

    copy(to, source, rows, cols, lower) {
      for (let i = 0; i < rows; i++) {
        for (let j = 0; j < (lower ? i : cols); j++)
          memory[to.offset + i * to.rowStride + j * to.colStride] =
            memory[source.offset + i * source.rowStride + j * source.colStride];
      }
    },

    substitute(l, b, rows, cols) {
      for (let j = 0; j < cols; j++) {
        const column = b.offset + j * b.colStride;
        for (let i = 0; i < rows; i++) {
          const row = l.offset + i * l.rowStride;
          let rest = memory[column + i * b.rowStride];
          for (let p = 0; p < i; p++)
            rest -= memory[row + p * l.colStride] * memory[column + p * b.rowStride];
          memory[column + i * b.rowStride] = rest / memory[row + i * l.colStride];
        }
      }
    },

    eliminateBatch(offset, size, pivots) {
      for (let lane = 0; lane < BATCH_WIDTH; lane++) {
        const at = entryOf(offset + lane);
        for (let i = 0; i < size; i++) {
          for (let j = 0; j <= i; j++) {
            let rest = memory[at(i, j)];
            for (let p = 0; p < Math.min(j, pivots); p++) rest -= memory[at(i, p)] * memory[at(j, p)];
            if (j < pivots) rest = i === j ? Math.sqrt(rest) : rest / memory[at(j, j)];
            memory[at(i, j)] = rest;
          }
        }
      }
    },

    selectBatch(target, source, indices, size) {
      for (let lane = 0; lane < BATCH_WIDTH; lane++) {
        const [to, from] = [entryOf(target + lane), entryOf(source + lane)];
        for (let i = 0; i < size; i++) {
          for (let j = 0; j <= i; j++) {
            memory[to(i, j)] = memory[from(indices[i * BATCH_WIDTH + lane], indices[j * BATCH_WIDTH + lane])];
          }
        }
      }
    },

    backSubstituteBatch(offset, pivots, row) {
      for (let lane = 0; lane < BATCH_WIDTH; lane++) {
        const at = entryOf(offset + lane);
        for (let j = pivots - 1; j >= 0; j--) {
          memory[at(row, j)] /= memory[at(j, j)];
          for (let p = 0; p < j; p++) memory[at(row, p)] -= memory[at(row, j)] * memory[at(j, p)];
        }
      }
    },
  };
}

function entryOf(origin: number): (row: number, col: number) => number {
  return (row, col) => origin + (packedOffset(row) + col) * BATCH_WIDTH;
}

import {
  type FunctionBuilder,
  f64,
  f64x2,
  i32,
  type Local,
  type ModuleBuilder,
  multiplyAdd,
} from "@covary/wasm";
import { movePanel } from "./panels.ts";

/** The product is built from TILE × TILE blocks held in registers: 8 accumulators of x64's 16. */
export const TILE = 4;
const PANEL_STEP = 8 * TILE;

/** Exports `pack` and `multiplyPacked`. All strides are in bytes. */
export function defineProduct(module: ModuleBuilder): void {
  module.define(
    6,
    (fn, target, source, rowStride, colStride, rows, depth) => {
      fn.for(i32.constant(0), rows, TILE, (row) => {
        const start = i32.add(source, i32.mul(row, rowStride));
        movePanel(fn, { start, rowStride, colStride, rows: i32.sub(rows, row), depth }, target, TILE, "in");
        fn.set(target, i32.add(target, i32.scale(depth, PANEL_STEP)));
      });
    },
    "pack",
  );

  // `spare` holds the sign, and then room for one tile.
  const addTile = module.define(8, (fn, c, rowStride, a, b, depth, rows, cols, spare) => {
    const sums = tileSums(fn, a, b, depth);
    const sign = fn.vector(f64x2.loadSplat(spare));
    const full = i32.and(i32.less(i32.constant(TILE - 1), rows), i32.less(i32.constant(TILE - 1), cols));
    fn.when(
      full,
      () => {
        for (const row of sums) {
          for (const [half, sum] of row.entries()) {
            fn.emit(f64x2.store(c, multiplyAdd(sign, sum, f64x2.load(c, 16 * half)), 16 * half));
          }
          fn.set(c, i32.add(c, rowStride));
        }
      },
      () => {
        for (const [i, sum] of sums.flat().entries())
          fn.emit(f64x2.store(spare, f64x2.mul(sign, sum), 16 + 16 * i));
        addCorner(fn, c, rowStride, spare, rows, cols);
      },
    );
  });

  module.define(
    9,
    // Tiles wholly above the diagonal are skipped. It meets the first row at the column `diagonal`.
    (fn, c, rowStride, a, b, depth, rows, cols, spare, diagonal) => {
      fn.for(i32.constant(0), cols, TILE, (col) => {
        const panelB = fn.integer(i32.add(b, i32.mul(col, i32.scale(depth, 8))));
        const firstRow = i32.select(i32.less(diagonal, col), i32.sub(col, diagonal), i32.constant(0));
        fn.for(firstRow, rows, TILE, (row) => {
          const panelA = i32.add(a, i32.mul(row, i32.scale(depth, 8)));
          const tile = i32.add(c, i32.add(i32.mul(row, rowStride), i32.scale(col, 8)));
          fn.emit(
            addTile(tile, rowStride, panelA, panelB, depth, i32.sub(rows, row), i32.sub(cols, col), spare),
          );
        });
      });
    },
    "multiplyPacked",
  );
}

function tileSums(fn: FunctionBuilder, a: Local, b: Local, depth: Local): Local[][] {
  const sums = Array.from({ length: TILE }, () => [fn.vector(fn.constant(0)), fn.vector(fn.constant(0))]);
  const end = fn.integer(i32.add(a, i32.scale(depth, PANEL_STEP)));
  fn.for(a, end, PANEL_STEP, (slot) => {
    const right = [fn.vector(f64x2.load(b)), fn.vector(f64x2.load(b, 16))];
    sums.forEach((row, i) => {
      const left = fn.vector(f64x2.loadSplat(slot, 8 * i));
      for (const [half, sum] of row.entries()) fn.set(sum, multiplyAdd(left, right[half], sum));
    });
    fn.set(b, i32.offset(b, PANEL_STEP));
  });
  return sums;
}

/** Adds the part of the spare tile that lies inside the matrix. */
function addCorner(
  fn: FunctionBuilder,
  c: Local,
  rowStride: Local,
  spare: Local,
  rows: Local,
  cols: Local,
): void {
  const clip = (count: Local): Local =>
    fn.integer(i32.select(i32.less(count, i32.constant(TILE)), count, i32.constant(TILE)));
  const [height, width] = [clip(rows), clip(cols)];
  fn.for(i32.constant(0), height, 1, (row) => {
    fn.for(i32.constant(0), i32.scale(width, 8), 8, (col) => {
      const entry = i32.add(c, i32.add(i32.mul(row, rowStride), col));
      const addend = f64.load(i32.add(spare, i32.add(i32.scale(row, PANEL_STEP), col)), 16);
      fn.emit(f64.store(entry, f64.add(f64.load(entry), addend)));
    });
  });
}

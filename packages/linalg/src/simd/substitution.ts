import { f64, f64x2, i32, type ModuleBuilder, multiplySubtract } from "@covary/wasm";
import { movePanel } from "./panels.ts";

/** Right-hand sides solved side by side. */
export const SOLVE_WIDTH = 8;

/** Exports `substitute`, B ← L⁻¹ B, and `copy`. All strides are in bytes. */
export function defineSubstitution(module: ModuleBuilder): void {
  const step = 8 * SOLVE_WIDTH;
  const offsets = Array.from({ length: SOLVE_WIDTH / 2 }, (_, i) => 16 * i);

  const solvePanel = module.define(5, (fn, panel, rows, l, rowStride, colStride) => {
    const end = fn.integer(i32.add(panel, i32.scale(rows, step)));
    fn.for(panel, end, step, (row) => {
      const rests = offsets.map((offset) => fn.vector(f64x2.load(row, offset)));
      const entry = fn.integer(l);
      fn.for(panel, row, step, (solved) => {
        const factor = fn.vector(f64x2.loadSplat(entry));
        for (const [i, rest] of rests.entries()) {
          fn.set(rest, multiplySubtract(factor, f64x2.load(solved, offsets[i]), rest));
        }
        fn.set(entry, i32.add(entry, colStride));
      });
      const reciprocal = fn.vector(f64x2.div(fn.constant(1), f64x2.loadSplat(entry)));
      for (const [i, rest] of rests.entries())
        fn.emit(f64x2.store(row, f64x2.mul(rest, reciprocal), offsets[i]));
      fn.set(l, i32.add(l, rowStride));
    });
  });

  module.define(
    9,
    (fn, l, lRowStride, lColStride, b, rowStride, colStride, rows, cols, panel) => {
      fn.for(i32.constant(0), cols, SOLVE_WIDTH, (col) => {
        const strip = {
          start: i32.add(b, i32.mul(col, colStride)),
          rowStride: colStride,
          colStride: rowStride,
          rows: i32.sub(cols, col),
          depth: rows,
        };
        movePanel(fn, strip, panel, SOLVE_WIDTH, "in");
        fn.emit(solvePanel(panel, rows, l, lRowStride, lColStride));
        movePanel(fn, strip, panel, SOLVE_WIDTH, "out");
      });
    },
    "substitute",
  );

  // Each row is `growth` entries longer than the one before.
  module.define(
    9,
    (fn, to, toRowStride, toColStride, source, rowStride, colStride, rows, cols, growth) => {
      fn.for(i32.constant(0), rows, 1, (row) => {
        const target = fn.integer(i32.add(to, i32.mul(row, toRowStride)));
        const entry = fn.integer(i32.add(source, i32.mul(row, rowStride)));
        fn.for(i32.constant(0), cols, 1, () => {
          fn.emit(f64.store(target, f64.load(entry)));
          fn.set(target, i32.add(target, toColStride));
          fn.set(entry, i32.add(entry, colStride));
        });
        fn.set(cols, i32.add(cols, growth));
      });
    },
    "copy",
  );
}

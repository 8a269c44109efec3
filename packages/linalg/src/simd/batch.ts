import {
  type Code,
  type FunctionBuilder,
  f64,
  f64x2,
  i32,
  type Local,
  type ModuleBuilder,
  multiplySubtract,
} from "@covary/wasm";
import { BATCH_WIDTH } from "../backend.ts";

// Lanes run across systems, so one entry of the batch is a cache line, and no lane waits for another.
const ENTRY = 8 * BATCH_WIDTH;
const OFFSETS = [0, 16, 32, 48];

const rowStart = (origin: Code, row: Code): Code =>
  i32.add(origin, i32.scale(i32.mul(row, i32.offset(row, 1)), ENTRY / 2));
const loadEntry = (fn: FunctionBuilder, address: Code): Local[] =>
  OFFSETS.map((offset) => fn.vector(f64x2.load(address, offset)));
const storeEntry = (fn: FunctionBuilder, address: Code, values: readonly Code[]): void =>
  fn.emit(values.map((value, i) => f64x2.store(address, value, OFFSETS[i])));

/** Exports `eliminateBatch`, `selectBatch` and `backSubstituteBatch`. */
export function defineBatch(module: ModuleBuilder): void {
  module.define(4, eliminate, "eliminateBatch");
  module.define(4, select, "selectBatch");
  module.define(3, backSubstitute, "backSubstituteBatch");
}

/** Left-looking, a column at a time: the rows of a column are independent and equally long. */
function eliminate(fn: FunctionBuilder, origin: Local, size: Local, pivots: Local, scales: Local): void {
  fn.for(i32.constant(0), size, 1, (col) => {
    const isPivot = fn.integer(i32.less(col, pivots));
    const depth = fn.integer(i32.scale(i32.select(isPivot, col, pivots), ENTRY));
    const pivotRow = fn.integer(rowStart(origin, col));
    const column = fn.integer(i32.scale(col, ENTRY));

    /** Entry `col` of each row, less the row's inner product with the pivot row. */
    const reduce = (rows: readonly Local[]): Local[][] => {
      const rests = rows.map((row) => loadEntry(fn, i32.add(row, column)));
      const cursors = rows.map((row) => fn.integer(row));
      const end = fn.integer(i32.add(pivotRow, depth));
      fn.for(pivotRow, end, ENTRY, (pivotEntry) => {
        OFFSETS.forEach((offset, i) => {
          const factor = fn.vector(f64x2.load(pivotEntry, offset));
          rests.forEach((rest, r) => {
            fn.set(rest[i], multiplySubtract(factor, f64x2.load(cursors[r], offset), rest[i]));
          });
        });
        for (const cursor of cursors) fn.set(cursor, i32.offset(cursor, ENTRY));
      });
      return rests;
    };

    const [diagonal] = reduce([pivotRow]);
    fn.when(
      isPivot,
      () => {
        for (const value of diagonal) fn.set(value, f64x2.sqrt(value));
        storeEntry(
          fn,
          scales,
          diagonal.map((value) => f64x2.div(fn.constant(1), value)),
        );
      },
      () =>
        storeEntry(
          fn,
          scales,
          diagonal.map(() => fn.constant(1)),
        ),
    );
    storeEntry(fn, i32.add(pivotRow, column), diagonal);

    const row = fn.integer(i32.offset(col, 1));
    const finishRows = (count: number): void => {
      const rows = Array.from({ length: count }, (_, r) => fn.integer(rowStart(origin, i32.offset(row, r))));
      reduce(rows).forEach((rest, r) => {
        const scaled = rest.map((value, i) => f64x2.mul(value, f64x2.load(scales, OFFSETS[i])));
        storeEntry(fn, i32.add(rows[r], column), scaled);
      });
      fn.set(row, i32.offset(row, count));
    };
    fn.while(i32.less(i32.offset(row, 1), size), () => finishRows(2));
    fn.when(i32.less(row, size), () => finishRows(1));
  });
}

function backSubstitute(fn: FunctionBuilder, origin: Local, pivots: Local, row: Local): void {
  const target = fn.integer(rowStart(origin, row));
  fn.for(i32.constant(0), pivots, 1, (done) => {
    const col = fn.integer(i32.sub(i32.offset(pivots, -1), done));
    const factor = fn.integer(rowStart(origin, col));
    const unknown = fn.integer(i32.add(target, i32.scale(col, ENTRY)));
    const diagonal = loadEntry(fn, i32.add(factor, i32.scale(col, ENTRY)));
    const solved = loadEntry(fn, unknown).map((value, i) => fn.vector(f64x2.div(value, diagonal[i])));
    storeEntry(fn, unknown, solved);
    fn.for(target, unknown, ENTRY, (entry) => {
      const updated = OFFSETS.map((offset, i) =>
        multiplySubtract(solved[i], f64x2.load(factor, offset), f64x2.load(entry, offset)),
      );
      storeEntry(fn, entry, updated);
      fn.set(factor, i32.offset(factor, ENTRY));
    });
  });
}

/** `indices` is the address of 32-bit integers. */
function select(fn: FunctionBuilder, target: Local, source: Local, indices: Local, size: Local): void {
  const step = 4 * BATCH_WIDTH;
  const lanes = Array.from({ length: BATCH_WIDTH }, (_, lane) => lane);
  const end = fn.integer(i32.add(indices, i32.scale(size, step)));
  fn.for(indices, end, step, (row) => {
    const starts = lanes.map((lane) => fn.integer(i32.offset(rowStart(source, fn.integer(i32.load(row, 4 * lane))), 8 * lane)));
    fn.for(indices, i32.offset(row, step), step, (col) => {
      const entry = (lane: number): Code => f64.load(i32.add(starts[lane], i32.scale(i32.load(col, 4 * lane), ENTRY)));
      fn.emit(lanes.map((lane) => f64.store(target, entry(lane), 8 * lane)));
      fn.set(target, i32.offset(target, ENTRY));
    });
  });
}

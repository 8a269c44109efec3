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

/** Rows of a register tile, which is two columns wide and one vector deep: 8 sums and 6 operands, of x64's 16 registers. */
const TILE_ROWS = 4;

/** Left-looking, two columns at a time. Past the last row or column a tile repeats it, and so stores the same values twice. */
function eliminate(fn: FunctionBuilder, origin: Local, size: Local, pivots: Local, spare: Local): void {
  const smaller = (a: Code, b: Code): Local => fn.integer(i32.select(i32.less(a, b), a, b));
  const lastRow = fn.integer(i32.offset(size, -1));
  const col = fn.integer(i32.constant(0));
  fn.while(i32.less(col, size), () => {
    const isPivot = fn.integer(i32.less(col, pivots));
    // A pair of columns never straddles the last pivot.
    const next = smaller(i32.offset(col, 1), i32.select(isPivot, i32.offset(pivots, -1), lastRow));
    const pair: ColumnPair = {
      rows: [col, next].map((each) => fn.integer(rowStart(origin, each))),
      offsets: [col, next].map((each) => fn.integer(i32.scale(each, ENTRY))),
      depth: fn.integer(i32.scale(smaller(col, pivots), ENTRY)),
      spare,
    };
    const isDouble = fn.integer(i32.notEqual(col, next));
    forEachVector(fn, (vector) => finishCorner(fn, pair, vector, isPivot, isDouble));
    fn.for(i32.offset(next, 1), size, TILE_ROWS, (first) => {
      const rows = Array.from({ length: TILE_ROWS }, (_, r) =>
        fn.integer(rowStart(origin, smaller(i32.offset(first, r), lastRow))),
      );
      forEachVector(fn, (vector) => finishTile(fn, pair, rows, vector));
    });
    fn.set(col, i32.offset(next, 1));
  });
}

/** Two neighbouring columns, or one taken twice. All in bytes. */
interface ColumnPair {
  /** The rows in which the columns meet the diagonal. */
  readonly rows: readonly Local[];
  /** The columns' offsets in a row. */
  readonly offsets: readonly Local[];
  /** How much of a row lies in finished pivot columns. */
  readonly depth: Local;
  /** Three entries from the corner: a scale for each column, and the multiple of the first to take from the second. */
  readonly spare: Local;
}

function forEachVector(fn: FunctionBuilder, body: (offset: Local) => void): void {
  fn.for(i32.constant(0), i32.constant(ENTRY), 16, body);
}

/** Each row's entries in the two columns, less the inner products over the finished columns. */
function reduceTile(fn: FunctionBuilder, pair: ColumnPair, rows: readonly Local[], vector: Local): Local[][] {
  const rests = rows.map((row) =>
    pair.offsets.map((offset) => fn.vector(f64x2.load(i32.add(i32.add(row, offset), vector)))),
  );
  fn.for(vector, pair.depth, ENTRY, (along) => {
    const factors = pair.rows.map((row) => fn.vector(f64x2.load(i32.add(row, along))));
    rows.forEach((row, r) => {
      const own = fn.vector(f64x2.load(i32.add(row, along)));
      for (const [c, rest] of rests[r].entries()) fn.set(rest, multiplySubtract(own, factors[c], rest));
    });
  });
  return rests;
}

/** The 2 × 2 block on the diagonal. */
function finishCorner(
  fn: FunctionBuilder,
  pair: ColumnPair,
  vector: Local,
  isPivot: Local,
  isDouble: Local,
): void {
  const [[top], [below, bottom]] = reduceTile(fn, pair, pair.rows, vector);
  const factors = [fn.vector(fn.constant(1)), fn.vector(fn.constant(1)), fn.vector(fn.constant(0))];
  fn.when(isPivot, () => {
    fn.set(top, f64x2.sqrt(top));
    fn.set(factors[0], f64x2.div(fn.constant(1), top));
    fn.when(isDouble, () => {
      fn.set(below, f64x2.mul(below, factors[0]));
      fn.set(factors[2], below);
      fn.set(bottom, f64x2.sqrt(multiplySubtract(below, below, bottom)));
      fn.set(factors[1], f64x2.div(fn.constant(1), bottom));
    });
  });
  fn.emit(factors.map((factor, i) => f64x2.store(i32.add(pair.spare, vector), factor, i * ENTRY)));
  // The first column goes last, since it is the one that counts when both are the same.
  const store = (row: number, c: number, value: Local): Code =>
    f64x2.store(i32.add(i32.add(pair.rows[row], pair.offsets[c]), vector), value);
  fn.emit([store(1, 1, bottom), store(1, 0, below), store(0, 0, top)]);
}

function finishTile(fn: FunctionBuilder, pair: ColumnPair, rows: readonly Local[], vector: Local): void {
  const rests = reduceTile(fn, pair, rows, vector);
  const [firstScale, secondScale, overlap] = [0, 1, 2].map((i) =>
    fn.vector(f64x2.load(i32.add(pair.spare, vector), i * ENTRY)),
  );
  rows.forEach((row, r) => {
    const first = fn.vector(f64x2.mul(rests[r][0], firstScale));
    const second = f64x2.mul(multiplySubtract(first, overlap, rests[r][1]), secondScale);
    const [atFirst, atSecond] = pair.offsets.map((offset) => i32.add(i32.add(row, offset), vector));
    fn.emit([f64x2.store(atSecond, second), f64x2.store(atFirst, first)]);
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
    const starts = lanes.map((lane) =>
      fn.integer(i32.offset(rowStart(source, fn.integer(i32.load(row, 4 * lane))), 8 * lane)),
    );
    fn.for(indices, i32.offset(row, step), step, (col) => {
      const entry = (lane: number): Code =>
        f64.load(i32.add(starts[lane], i32.scale(i32.load(col, 4 * lane), ENTRY)));
      fn.emit(lanes.map((lane) => f64.store(target, entry(lane), 8 * lane)));
      fn.set(target, i32.offset(target, ENTRY));
    });
  });
}

import { type Code, type FunctionBuilder, f64, i32, type Local } from "@covary/wasm";

const ZERO = /* @__PURE__ */ i32.constant(0);

/** A strided matrix, in bytes, whose rows go side by side into a panel. */
export interface Strip {
  readonly start: Code;
  readonly rowStride: Code;
  readonly colStride: Code;
  /** Rows that remain in the matrix: at least 1, and possibly fewer than the panel's width. */
  readonly rows: Code;
  readonly depth: Code;
}

/**
 * Copies between `width` rows of a matrix and a panel, in which the rows are interleaved so that
 * an inner loop reads memory in order. Past the matrix's edge its first row stands in, so those
 * lanes compute, and write back, what the first lane does.
 */
export function movePanel(
  fn: FunctionBuilder,
  strip: Strip,
  panel: Local,
  width: number,
  direction: "in" | "out",
): void {
  const rowOffsets = Array.from({ length: width }, (_, row) =>
    fn.integer(i32.select(i32.less(i32.constant(row), strip.rows), i32.scale(strip.rowStride, row), ZERO)),
  );
  const column = fn.integer(strip.start);
  const end = fn.integer(i32.add(panel, i32.scale(strip.depth, 8 * width)));
  fn.for(panel, end, 8 * width, (slot) => {
    rowOffsets.forEach((rowOffset, row) => {
      const entry = i32.add(column, rowOffset);
      fn.emit(
        direction === "in"
          ? f64.store(slot, f64.load(entry), 8 * row)
          : f64.store(entry, f64.load(slot, 8 * row)),
      );
    });
    fn.set(column, i32.add(column, strip.colStride));
  });
}

import { type Code, type FunctionBuilder, i32 } from "@covary/wasm";

/** Covers [0, length) with calls of `size` each, since V8 swaps in optimised code only between calls. */
export function callInChunks(
  fn: FunctionBuilder,
  length: number,
  size: number,
  call: (from: Code, to: Code) => Code,
): void {
  const end = i32.constant(length);
  if (length <= size) fn.emit(call(i32.constant(0), end));
  else {
    fn.for(i32.constant(0), end, size, (from) => {
      const to = i32.offset(from, size);
      fn.emit(call(from, i32.select(i32.less(to, end), to, end)));
    });
  }
}

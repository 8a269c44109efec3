import { heapView } from "@covary/wasm";
import { findPrimitive } from "../graph/primitive-registry.ts";
import { type Shape, sizeOf } from "../graph/shape.ts";
import type { Traced } from "../graph/traced.ts";
import type { Storage } from "./storage.ts";

/** A run of doubles in a program's region. */
export interface Span {
  readonly offset: number;
  readonly size: number;
}

/** Views of spans, given the region's address. They are made again only when the heap or the region moves. */
export function spanViews(spans: readonly Span[]): (base: number) => readonly Float64Array[] {
  let views: Float64Array[] = [];
  let lastHeap: Float64Array | undefined;
  let lastBase = -1;
  return (base) => {
    if (heapView() !== lastHeap || base !== lastBase) {
      const heap = heapView();
      views = spans.map(({ offset, size }) => heap.subarray(base / 8 + offset, base / 8 + offset + size));
      lastHeap = heap;
      lastBase = base;
    }
    return views;
  };
}

/** The function through which compiled code runs a primitive on its own memory. */
export function primitiveCall(call: Traced, storage: Storage): (base: number) => void {
  if (call.operation.type !== "primitive") throw new Error("Only a primitive can be called.");
  const primitive = findPrimitive(call.operation.name);
  const shapes = call.args.map((arg) => arg.shape);
  const span = (offset: number, shape: Shape): Span => ({ offset, size: sizeOf(shape) });
  const args = spanViews(call.args.map((arg) => span(storage.offsetOf(arg), arg.shape)));
  const results = spanViews(call.resultShapes.map((shape, i) => span(storage.offsetOf(call, i), shape)));

  return (signedBase) => {
    const base = signedBase >>> 0;
    // If the primitive makes the heap grow, its views are detached in mid-call, so it runs again.
    for (;;) {
      const heap = heapView();
      try {
        primitive.evaluate(args(base), results(base), shapes);
        if (heap === heapView()) return;
      } catch (error) {
        if (heap === heapView()) throw error;
      }
    }
  };
}

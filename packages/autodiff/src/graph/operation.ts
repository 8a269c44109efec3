import type { ElementwiseName } from "./elementwise.ts";
import { contiguous, type Shape, type StridedLayout, sameShape, stretched } from "./shape.ts";

/** An operation that only rearranges the entries of its argument. */
export type ViewOperation =
  | { readonly type: "reshape"; readonly shape: Shape }
  | { readonly type: "broadcast"; readonly shape: Shape }
  | { readonly type: "transpose"; readonly axes: readonly number[] }
  | { readonly type: "slice"; readonly axis: number; readonly start: number; readonly end: number };

/**
 * A loop. Its arguments, and the body's inputs "0", "1", …, are the carried values, then the
 * sequences (one row per step), then values that are the same at every step. The body's outputs are
 * the next carried values, then the step's own outputs. The results are the last carried values,
 * the stacked outputs, and the stacked carried values that entered each step.
 */
export interface ScanOperation {
  readonly type: "scan";
  readonly body: Graph;
  readonly length: number;
  readonly carries: number;
  readonly sequences: number;
  readonly reverse: boolean;
}

export type Operation =
  | ViewOperation
  | ScanOperation
  | { readonly type: "input"; readonly shape: Shape }
  | { readonly type: "constant"; readonly shape: Shape; readonly values: readonly number[] | Float64Array }
  | { readonly type: "map"; readonly name: ElementwiseName }
  | { readonly type: "concat"; readonly axis: number }
  /** Reduced axes stay, with length 1. */
  | { readonly type: "reduce"; readonly name: "sum" | "max"; readonly axes: readonly number[] }
  | { readonly type: "take" }
  | { readonly type: "scatterAdd"; readonly length: number }
  | { readonly type: "primitive"; readonly name: string }
  /** One of the results of a scan or a primitive. */
  | { readonly type: "result"; readonly index: number };

/** A traced function as plain data, which can be saved or sent to a thread. Treat its parts as opaque. */
export interface Graph {
  /** Each node's arguments are earlier nodes. */
  readonly nodes: ReadonlyArray<{ readonly operation: Operation; readonly args: readonly number[] }>;
  readonly inputs: Readonly<Record<string, number>>;
  readonly outputs: Readonly<Record<string, number>>;
}

export function isView(operation: Operation): operation is ViewOperation {
  const { type } = operation;
  return type === "reshape" || type === "broadcast" || type === "transpose" || type === "slice";
}

export function isContiguous(shape: Shape, { strides }: StridedLayout): boolean {
  return contiguous(shape).strides.every((stride, axis) => shape[axis] === 1 || stride === strides[axis]);
}

/** The layout of a view of an array, or undefined if the view needs a copy. */
export function viewLayout(
  operation: ViewOperation,
  shape: Shape,
  layout: StridedLayout,
): StridedLayout | undefined {
  const { offset, strides } = layout;
  switch (operation.type) {
    case "broadcast":
      return stretched(layout, shape, operation.shape);
    case "transpose":
      return { offset, strides: operation.axes.map((axis) => strides[axis]) };
    case "slice":
      return { offset: offset + operation.start * strides[operation.axis], strides };
    case "reshape": {
      if (isContiguous(shape, layout)) return contiguous(operation.shape, offset);
      const long = (length: number): boolean => length !== 1;
      if (!sameShape(shape.filter(long), operation.shape.filter(long))) return undefined;
      const kept = strides.filter((_, axis) => long(shape[axis]));
      return { offset, strides: operation.shape.map((length) => (long(length) ? (kept.shift() ?? 0) : 0)) };
    }
  }
}

/** Indices computed at run time are rounded towards zero and clamped, and NaN counts as 0. */
export function clampIndex(index: number, length: number): number {
  return Math.min(Math.max(Math.trunc(index) || 0, 0), length - 1);
}

import { CovaryError } from "@covary/core";

/** The length of each axis. A scalar's shape is `[]`. */
export type Shape = readonly number[];

export function sizeOf(shape: Shape): number {
  return shape.reduce((size, length) => size * length, 1);
}

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

export function formatShape(shape: Shape): string {
  return `[${shape.join(", ")}]`;
}

export function shapeError(message: string): CovaryError {
  return new CovaryError("shape-mismatch", message);
}

/** The common shape under NumPy's rule: axes align from the last, and a length of 1 stretches. */
export function broadcastShapes(what: string, shapes: readonly Shape[]): Shape {
  return shapes.reduce((a, b) => {
    const rank = Math.max(a.length, b.length);
    return Array.from({ length: rank }, (_, axis) => {
      const [first, second] = [a[axis - rank + a.length] ?? 1, b[axis - rank + b.length] ?? 1];
      if (first === second || first === 1 || second === 1) return first === 1 ? second : first;
      throw shapeError(
        `${what} cannot combine shapes ${formatShape(a)} and ${formatShape(b)}. Counting from the last, each pair of axes must be equal, or one of them 1.`,
      );
    });
  });
}

/** Where an array's entries lie: entry (i, j, …) is at `offset + i * strides[0] + j * strides[1] + …`. */
export interface StridedLayout {
  readonly offset: number;
  readonly strides: readonly number[];
}

export function contiguous(shape: Shape, offset = 0): StridedLayout {
  return { offset, strides: shape.map((_, axis) => sizeOf(shape.slice(axis + 1))) };
}

/** The layout that reads an array of shape `from` as if it had been broadcast to `to`. */
export function stretched({ offset, strides }: StridedLayout, from: Shape, to: Shape): StridedLayout {
  const added = to.length - from.length;
  return {
    offset,
    strides: to.map((_, axis) => (axis < added || from[axis - added] === 1 ? 0 : strides[axis - added])),
  };
}

/** The position of every entry, in row-major order. */
export function positions(shape: Shape, { offset, strides }: StridedLayout): Int32Array {
  let listed = Int32Array.of(offset);
  shape.forEach((length, axis) => {
    const outer = listed;
    listed = new Int32Array(outer.length * length);
    for (let i = 0; i < outer.length; i++) {
      for (let j = 0; j < length; j++) listed[i * length + j] = outer[i] + j * strides[axis];
    }
  });
  return listed;
}

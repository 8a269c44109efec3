import { ELEMENTWISE } from "./elementwise.ts";
import type { Operation, ScanOperation } from "./operation.ts";
import { findPrimitive } from "./primitive-registry.ts";
import { fromNewerCopy } from "./protocol.ts";
import { broadcastShapes, formatShape, type Shape, sameShape, shapeError, sizeOf } from "./shape.ts";

/** What the rules need to know of an argument. */
export interface Shaped {
  readonly operation: Operation;
  readonly shape: Shape;
  readonly resultShapes: readonly Shape[];
}

const MAX_SIZE = 2 ** 29;

export function hasResults({ type }: Operation): boolean {
  return type === "scan" || type === "primitive";
}

/** Checks an operation against its arguments, and returns the shapes of its results. */
export function resultShapes(operation: Operation, args: readonly Shaped[]): readonly Shape[] {
  const expected = arity(operation) ?? args.length;
  if (
    args.length !== expected ||
    args.some((arg) => hasResults(arg.operation) !== (operation.type === "result"))
  ) {
    throw shapeError(`${operation.type} takes ${expected} arrays, and was given something else.`);
  }
  const shapes = args.map((arg) => arg.shape);
  const results =
    operation.type === "scan"
      ? scanShapes(operation, shapes)
      : operation.type === "primitive"
        ? findPrimitive(operation.name).shapes(shapes)
        : [singleShape(operation, args)];
  for (const shape of results) {
    if (!shape.every((length) => Number.isInteger(length) && length >= 1) || sizeOf(shape) > MAX_SIZE) {
      throw shapeError(
        `${formatShape(shape)} is not a usable shape. Lengths are whole numbers from 1, with ${MAX_SIZE} entries at most.`,
      );
    }
  }
  return results;
}

function arity(operation: Operation): number | undefined {
  switch (operation.type) {
    case "input":
    case "constant":
      return 0;
    case "map":
      if (!(operation.name in ELEMENTWISE)) throw fromNewerCopy(`The operation "${operation.name}"`);
      return ELEMENTWISE[operation.name].length;
    case "take":
    case "scatterAdd":
      return 2;
    case "concat":
    case "scan":
    case "primitive":
      return undefined;
    case "reshape":
    case "broadcast":
    case "transpose":
    case "slice":
    case "reduce":
    case "result":
      return 1;
    default:
      throw fromNewerCopy(`The operation ${JSON.stringify(operation satisfies never).slice(0, 60)}`);
  }
}

function singleShape(
  operation: Exclude<Operation, { type: "scan" | "primitive" }>,
  args: readonly Shaped[],
): Shape {
  const shapes = args.map((arg) => arg.shape);
  const [shape = []] = shapes;
  const require = (holds: boolean, action: () => string): void => {
    if (!holds)
      throw shapeError(`Cannot ${action()}: the shape is ${shapes.map(formatShape).join(" and ")}.`);
  };
  const isAxis = (axis: number): boolean => axis in shape;

  switch (operation.type) {
    case "input":
      return operation.shape;
    case "constant":
      if (sizeOf(operation.shape) === operation.values.length) return operation.shape;
      throw shapeError(
        `${operation.values.length} values do not fill the shape ${formatShape(operation.shape)}.`,
      );
    case "map":
      return broadcastShapes(operation.name, shapes);
    case "reshape":
      require(sizeOf(shape) === sizeOf(operation.shape), () => `reshape to ${formatShape(operation.shape)}`);
      return operation.shape;
    case "broadcast": {
      const common = broadcastShapes("broadcastTo", [shape, operation.shape]);
      require(sameShape(common, operation.shape), () => `broadcast to ${formatShape(operation.shape)}`);
      return common;
    }
    case "transpose": {
      const { axes } = operation;
      const complete = axes.length === shape.length && new Set(axes).size === shape.length;
      require(complete && axes.every(isAxis), () => `put the axes in the order ${axes.join(", ")}`);
      return axes.map((axis) => shape[axis]);
    }
    case "slice": {
      const { axis, start, end } = operation;
      const inside = Number.isInteger(start) && start >= 0 && start < end && end <= shape[axis];
      require(inside, () => `take entries ${start} to ${end - 1} of axis ${axis}`);
      return shape.with(axis, end - start);
    }
    case "concat": {
      const { axis } = operation;
      const fits = (other: Shape): boolean =>
        axis in other && sameShape(other.with(axis, 1), shape.with(axis, 1));
      require(isAxis(axis) && shapes.every(fits), () => `join along axis ${axis}`);
      return shape.with(
        axis,
        shapes.reduce((length, other) => length + other[axis], 0),
      );
    }
    case "reduce":
      require(operation.axes.every(isAxis), () =>
        `take the ${operation.name} over axis ${operation.axes.join(", ")}`);
      return shape.map((length, axis) => (operation.axes.includes(axis) ? 1 : length));
    case "take":
      require(shape.length > 0, () => "take rows of a scalar");
      checkIndices(args[1], shape[0]);
      return [...shapes[1], ...shape.slice(1)];
    case "scatterAdd":
      require(sameShape(shape.slice(0, shapes[1].length), shapes[1]), () => "pair values with their indices");
      checkIndices(args[1], operation.length);
      return [operation.length, ...shape.slice(shapes[1].length)];
    case "result":
      require(operation.index in args[0].resultShapes, () => `take result ${operation.index}`);
      return args[0].resultShapes[operation.index];
  }
}

function checkIndices({ operation }: Shaped, length: number): void {
  if (operation.type !== "constant") return;
  for (const index of operation.values) {
    if (Number.isInteger(index) && index >= 0 && index < length) continue;
    throw shapeError(`There is no row ${index} among ${length}. Use whole numbers from 0 to ${length - 1}.`);
  }
}

function scanShapes({ body, length, carries, sequences }: ScanOperation, shapes: readonly Shape[]): Shape[] {
  const nodes: Shaped[] = [];
  for (const { operation, args } of body.nodes) {
    const results = resultShapes(
      operation,
      args.map((index) => nodes[index]),
    );
    nodes.push({ operation, shape: results[0], resultShapes: results });
  }
  const [inputs, outputs] = [body.inputs, body.outputs].map((named) =>
    Object.values(named).map((i) => nodes[i].shape),
  );
  const stacked = (shape: Shape): Shape => [length, ...shape];
  const expected = inputs.map((shape, i) =>
    i >= carries && i < carries + sequences ? stacked(shape) : shape,
  );
  const list = (listed: readonly Shape[]): string => listed.map(formatShape).join(", ");
  if (list(expected) !== list(shapes) || carries + sequences > shapes.length) {
    throw shapeError(
      `A scan of ${length} steps needs the shapes ${list(expected)}, but got ${list(shapes)}.`,
    );
  }
  const [entering, leaving] = [shapes.slice(0, carries), outputs.slice(0, carries)];
  if (list(entering) !== list(leaving)) {
    throw shapeError(
      `A step of scan is given ${list(entering)} to carry, but returns ${list(leaving)}. Keep the shapes.`,
    );
  }
  return [...entering, ...outputs.slice(carries).map(stacked), ...entering.map(stacked)];
}

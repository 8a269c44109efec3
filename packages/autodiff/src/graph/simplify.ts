import { type ElementwiseName, elementwiseFunction } from "./elementwise.ts";
import type { Builder, Expression } from "./expression.ts";
import { sameShape } from "./shape.ts";

/** The number that a scalar constant holds. */
export function numberOf<T>({ operation, shape }: Expression<T>): number | undefined {
  return operation.type === "constant" && shape.length === 0 ? operation.values[0] : undefined;
}

export function isMap<T>({ operation }: Expression<T>, name: ElementwiseName): boolean {
  return operation.type === "map" && operation.name === name;
}

/** A cheaper node with the same meaning, where a local rule finds one. */
export function simplify<T extends Expression<T>>(value: T, builder: Builder<T>): T {
  const { operation, args, shape } = value;
  const [first] = args;
  switch (operation.type) {
    case "map":
      return simplifyMap(operation.name, args, builder)?.broadcastTo(shape) ?? value;
    case "reshape":
    case "broadcast":
      if (sameShape(first.shape, shape)) return first;
      if (first.operation.type !== operation.type) return value;
      return operation.type === "reshape" ? first.args[0].reshape(shape) : first.args[0].broadcastTo(shape);
    case "slice":
      return sameShape(first.shape, shape) ? first : (withinOnePart(first, operation) ?? value);
    case "concat":
    case "reduce":
      return sameShape(first.shape, shape) ? first : value;
    case "transpose":
      return operation.axes.every((axis, i) => axis === i) ? first : value;
    default:
      return value;
  }
}

/** A slice of a concatenation that lies within one of its parts does not depend on the others. */
function withinOnePart<T extends Expression<T>>(
  { operation, args }: T,
  { axis, start, end }: Readonly<Record<"axis" | "start" | "end", number>>,
): T | undefined {
  if (operation.type !== "concat" || operation.axis !== axis) return undefined;
  let first = 0;
  for (const part of args) {
    if (start >= first && end <= first + part.shape[axis])
      return part.slice(start - first, end - first, axis);
    first += part.shape[axis];
  }
  return undefined;
}

function simplifyMap<T extends Expression<T>>(
  name: ElementwiseName,
  args: readonly T[],
  builder: Builder<T>,
): T | undefined {
  const { map, constant } = builder;
  // Broadcasting is implicit, so compute on the small arrays and stretch the result.
  if (name !== "copy" && args.some((arg) => arg.operation.type === "broadcast")) {
    return map(name, ...args.map((arg) => (arg.operation.type === "broadcast" ? arg.args[0] : arg)));
  }
  const numbers = args.map(numberOf);
  if (numbers.every((number) => number !== undefined)) return constant(elementwiseFunction(name)(...numbers));

  const [a, b] = args;
  const [left, right] = numbers;
  switch (name) {
    case "add":
      return left === 0 ? b : right === 0 ? a : isMap(b, "neg") ? a.sub(b.args[0]) : undefined;
    case "sub":
      return right === 0 ? a : undefined;
    case "mul":
      if (a === b && isMap(a, "radius")) return a.args[0];
      return left === 1 ? b : right === 1 ? a : undefined;
    case "div":
      // Dividing by a power of two is exactly multiplying by its reciprocal.
      return right !== undefined &&
        right === 2 ** Math.round(Math.log2(right)) &&
        1 / right < Infinity &&
        right < Infinity
        ? a.mul(1 / right)
        : undefined;
    // These keep the far tails of a constrained parameter, which the round trip would lose.
    case "log":
      if (isMap(a, "logistic")) return a.args[0].neg().softplus().neg();
      return isMap(a, "exp") ? a.args[0] : undefined;
    case "log1p":
      return isMap(a, "neg") && isMap(a.args[0], "logistic") ? a.args[0].args[0].softplus().neg() : undefined;
    case "less":
    case "lessEqual":
      return (left === 0 && isPositive(b)) || (right === 1 && isMap(a, "logistic")) ? constant(1) : undefined;
    case "equal":
      return (right === 0 && isPositive(a)) || (right === 1 && isMap(a, "logistic"))
        ? constant(0)
        : undefined;
    case "abs":
      return isMap(a, "neg") ? a.args[0].abs() : undefined;
    case "neg":
      return isMap(a, "neg") ? a.args[0] : undefined;
    case "where":
      return left === undefined ? undefined : args[left !== 0 ? 1 : 2];
    case "pow":
      return right !== undefined && Number.isInteger(right) && Math.abs(right) <= 64
        ? wholePower(a, right, builder)
        : undefined;
    default:
      return undefined;
  }
}

/** In exact arithmetic. Where it underflows, its logarithm is still right. */
function isPositive<T>(value: Expression<T>): boolean {
  return isMap(value, "exp") || isMap(value, "logistic");
}

function wholePower<T extends Expression<T>>(base: T, exponent: number, builder: Builder<T>): T {
  if (exponent < 0) return builder.map("div", 1, wholePower(base, -exponent, builder));
  if (exponent === 0) return builder.constant(1);
  return wholePower(base.square(), Math.floor(exponent / 2), builder).mul(exponent % 2 === 1 ? base : 1);
}

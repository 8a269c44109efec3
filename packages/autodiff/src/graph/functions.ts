import { type Shape, shapeError } from "./shape.ts";
import { map, node, type Operand, type Traced, toTraced } from "./traced.ts";

/**
 * `a` where the condition is not 0, and `b` elsewhere. Both are computed, so keep both finite:
 * an infinite derivative in the unchosen branch turns the gradient into NaN.
 */
export function where(condition: Operand, a: Operand, b: Operand): Traced {
  return map("where", condition, a, b);
}

/** Joins arrays along an axis that they have. */
export function concat(parts: readonly Operand[], axis = 0): Traced {
  if (parts.length === 0) throw shapeError("There is nothing to join. Give at least one array.");
  return node({ type: "concat", axis }, ...parts.map(toTraced));
}

/** Joins arrays of one shape along a new first axis. */
export function stack(parts: readonly Operand[]): Traced {
  return concat(parts.map(toTraced).map((part) => part.reshape([1, ...part.shape])));
}

/** `length` rows of zeros, with each row of `values` added to the row that its index names. */
export function scatterAdd(values: Operand, indices: Operand, length: number): Traced {
  return node({ type: "scatterAdd", length }, toTraced(values), toTraced(indices));
}

/** The same value, with no derivative. */
export function stopGradient(value: Operand): Traced {
  return map("stopGradient", value);
}

/**
 * x − stopGradient(x): zero, but with derivative 1. Adding `gradient.mul(perturbation(x))` to a value
 * changes its derivative alone, and costs nothing when only the value is computed.
 */
export function perturbation(value: Operand): Traced {
  return map("perturbation", value);
}

/** The root of a sum of squares, with derivative 0 at 0. Squaring it gives back the sum itself. */
export function radius(sumOfSquares: Operand): Traced {
  return map("radius", sumOfSquares);
}

export function zerosOf(shape: Shape): Traced {
  return toTraced(0).broadcastTo(shape);
}

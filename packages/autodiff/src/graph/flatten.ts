import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { isBranded } from "./protocol.ts";
import { formatShape, type Shape, sameShape, shapeError } from "./shape.ts";

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);

/** A copy of nested lists of numbers, or of a matrix, in row-major order. */
export function flatten(value: unknown): { shape: Shape; values: Float64Array } {
  if (isList(value)) {
    if (!isList(value[0])) return { shape: [value.length], values: Float64Array.from(value, checkNumber) };
    const rows = Array.from(value, flatten);
    const [{ shape, values: first }] = rows;
    const values = new Float64Array(rows.length * first.length);
    rows.forEach((row, i) => {
      if (!sameShape(row.shape, shape))
        throw shapeError(`An array mixes rows of shape ${formatShape(shape)} and ${formatShape(row.shape)}.`);
      values.set(row.values, i * first.length);
    });
    return { shape: [rows.length, ...shape], values };
  }
  if (typeof value === "object" && value !== null && "rows" in value && "cols" in value && "data" in value)
    return { shape: [Number(value.rows), Number(value.cols)], values: flatten(value.data).values };
  return { shape: [], values: Float64Array.of(checkNumber(value)) };
}

function checkNumber(value: unknown, index?: number): number {
  if (typeof value === "number") return value;
  const remedy = isBranded(value)
    ? "Join traced values with stack()."
    : "Give a number, an array or a traced value.";
  const position = index === undefined ? "" : ` at position ${index}`;
  throw new CovaryError("invalid-data", `Cannot compute with ${describeValue(value)}${position}. ${remedy}`);
}

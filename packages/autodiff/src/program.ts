import { shapeError } from "./graph/shape.ts";

/** Named arrays, each flat in row-major order. */
export type Arrays = Readonly<Record<string, ArrayLike<number>>>;

/** A compiled graph. */
export interface Program {
  /** Sets, by copy, some of the inputs that were declared as data. They keep their values between runs. */
  bind(data: Arrays): void;
  /** Evaluates the graph on its other inputs. Given arrays for all the outputs, it allocates nothing. */
  run(inputs?: Arrays, into?: Record<string, Float64Array>): Record<string, Float64Array>;
}

export function checkArray<T extends ArrayLike<number>>(
  role: string,
  name: string,
  array: T | undefined,
  size: number,
): T {
  if (array !== undefined && array.length === size) return array;
  throw shapeError(
    `The ${role} "${name}" needs an array of ${size} numbers, but got ${array?.length ?? "none"}.`,
  );
}

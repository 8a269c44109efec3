import { parseGraph } from "@covary/autodiff";
import * as v from "valibot";

/** The pieces from which the schema of each kind of saved model is made. */
export function savedSchemas() {
  const text = v.string();
  const texts = v.array(text);
  const finite = v.pipe(v.number(), v.finite());
  const index = v.pipe(v.number(), v.integer(), v.minValue(0));
  const array = v.custom<Float64Array>((value) => value instanceof Float64Array);
  const finiteArray = v.custom<Float64Array>(
    (value) => value instanceof Float64Array && value.every(Number.isFinite),
  );
  const matrixOf = (data: typeof array) =>
    v.pipe(
      v.object({ rows: index, cols: index, data }),
      v.check((matrix) => matrix.rows * matrix.cols === matrix.data.length),
    );
  return {
    text,
    texts,
    finite,
    positive: v.pipe(finite, v.gtValue(0)),
    index,
    array,
    finiteArray,
    matrix: matrixOf(array),
    finiteMatrix: matrixOf(finiteArray),
    graph: v.pipe(v.unknown(), v.transform(parseGraph)),
    warnings: v.array(
      v.object({
        code: text,
        message: text,
        remedy: v.optional(text),
        rows: v.optional(v.array(index)),
        count: v.optional(index),
        total: v.optional(index),
        columns: v.optional(texts),
        parameters: v.optional(texts),
        options: v.optional(texts),
      }),
    ),
  };
}

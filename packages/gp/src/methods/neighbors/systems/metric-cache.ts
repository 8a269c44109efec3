import { type Matrix, randomStream } from "@covary/core";
import { perObject, takeRows } from "@covary/core/internal";
import { compiledPointwise } from "../../../compilation/cache.ts";
import type { GpModel } from "../../../model/model.ts";

const PAIRS = 128;
/** Two metrics give nearly the same neighbours if no direction is stretched this much more than another. */
const SIMILAR = 1.3;

const pairsOf = perObject((x: Matrix): Matrix => {
  const { integer } = randomStream(0, "metric");
  return takeRows(
    x,
    Array.from({ length: 2 * PAIRS }, () => integer(x.rows)),
  );
});

/** The distances of some fixed pairs of rows. */
function signature(x: Matrix, model: GpModel, parameters: Float64Array): number[] {
  const { cols, data } = compiledPointwise(model.embedding)(pairsOf(x), parameters);
  return Array.from({ length: PAIRS }, (_, pair) =>
    Math.hypot(
      ...data
        .subarray(2 * pair * cols, (2 * pair + 1) * cols)
        .map((value, j) => value - data[(2 * pair + 1) * cols + j]),
    ),
  );
}

function isSimilar(a: readonly number[], b: readonly number[]): boolean {
  const ratios = a.flatMap((distance, pair) => (distance === 0 && b[pair] === 0 ? [] : [distance / b[pair]]));
  return ratios.length === 0 || Math.max(...ratios) <= SIMILAR * Math.min(...ratios);
}

/** Keeps the latest result of a neighbour search on `x`, for use while the metric stays much the same, whatever the kernel. */
export function metricCache<Value>(): {
  (x: Matrix, model: GpModel, parameters: Float64Array, search: () => Value): Value;
  clear(): void;
} {
  let latest: { signature: number[]; value: Value } | undefined;
  const find = (x: Matrix, model: GpModel, parameters: Float64Array, search: () => Value): Value => {
    const current = signature(x, model, parameters);
    if (!latest || !isSimilar(current, latest.signature)) latest = { signature: current, value: search() };
    return latest.value;
  };
  const clear = (): void => {
    latest = undefined;
  };
  return Object.assign(find, { clear });
}

import type { Grid } from "../calendar/grid.ts";
import type { Series } from "../series.ts";
import { columnAt } from "../series.ts";
import type { Member } from "./member.ts";
import type { Definition } from "./model.ts";
import type { Columns } from "./regressors.ts";

/** A fitted forecast model. Plain data. */
export interface Combination {
  readonly kind: "combination";
  readonly name: string;
  readonly definition: Definition;
  /** The heaviest is first. */
  readonly members: readonly Member[];
  readonly columns: Columns;
  /** The row of the calendar that is row 0 to the members. */
  readonly start: number;
  /** Rows of the calendar whose values are taken as missing. */
  readonly strays: readonly number[];
}

/** The output and the inputs at each row of a calendar: the mean of the values there, or NaN. */
export function onGrid(
  { inputs, outputs }: Series,
  { rows, length }: Grid,
): { y: Float64Array; inputs: Float64Array[] } {
  const meansOf = (values: Float64Array): Float64Array => {
    const [means, counts] = [new Float64Array(length), new Float64Array(length)];
    for (const [i, row] of rows.entries())
      if (!Number.isNaN(outputs.data[i])) means[row] += (values[i] - means[row]) / ++counts[row];
    return means.map((mean, row) => (counts[row] > 0 ? mean : Number.NaN));
  };
  return {
    y: meansOf(outputs.data),
    inputs: Array.from({ length: inputs.cols }, (_, j) => meansOf(columnAt(inputs, j))),
  };
}

export function without(y: Float64Array, rows: readonly number[]): Float64Array {
  const rest = y.slice();
  for (const row of rows) rest[row] = Number.NaN;
  return rest;
}

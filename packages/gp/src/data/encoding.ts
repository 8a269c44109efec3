import {
  CovaryError,
  type Matrix,
  type Points,
  type Table,
  tableColumn,
  toMatrix,
  toVector,
  zeros,
} from "@covary/core";
import {
  columnOf,
  describeValue,
  indexRange,
  isMissing,
  isTable,
  levelOf,
  listNames,
} from "@covary/core/internal";
import { type Column, transformOf, type Warp } from "@covary/predictive/internal";

/** The GP sees (transformed or warped value − centre) / scale. */
export interface Output extends Column {
  readonly centre: number;
  readonly scale: number;
  readonly warp?: Warp | undefined;
}

/** All that stands between the user's table and the GP's numbers. Plain data. */
export interface Encoding {
  readonly inputs: readonly Column[];
  readonly outputs: readonly Output[];
  /** Whether there is a row per point and output, with the output's index as a last input. */
  readonly stacked: boolean;
  /** The column that holds each known value, such as `trials`. */
  readonly given: Readonly<Record<string, string>>;
  /** The inputs that enter the mean only. */
  readonly drift?: readonly string[];
}

/** The places of the numeric inputs that the kernel sees. */
export const kernelInputs = ({ inputs, drift }: Pick<Encoding, "inputs" | "drift">): number[] =>
  [...inputs.keys()].filter((j) => !inputs[j].levels && !drift?.includes(inputs[j].name));

/** One variable of a linear mean: an input, or the indicator of one of its levels. */
export interface Regressor {
  readonly column: number;
  readonly level?: number;
  readonly label: string;
}

/** A factor has one for each level but its first. */
export const driftRegressors = ({ inputs, drift = [] }: Pick<Encoding, "inputs" | "drift">): Regressor[] =>
  drift.flatMap((name) => {
    const column = inputs.findIndex((input) => input.name === name);
    const { levels } = inputs[column];
    return levels
      ? levels.slice(1).map((level, k) => ({ column, level: k + 1, label: `${name}=${level}` }))
      : { column, label: name };
  });

/** The places of one output's values among those of some rows, which have a column per response. */
export function entriesOf(
  { x, responses }: { readonly x: Matrix; readonly responses: number },
  { stacked }: Pick<Encoding, "stacked">,
  output: number,
): Int32Array {
  const rows = indexRange(x.rows);
  return stacked
    ? rows.filter((i) => x.data[(i + 1) * x.cols - 1] === output)
    : rows.map((i) => i * responses + output);
}

/** The cells as numbers on the GP's scale. With `allowMissing`, a missing one is NaN. */
export function encodeColumn(cells: ArrayLike<unknown>, column: Column, allowMissing = false): Float64Array {
  const { name, levels } = column;
  const transform = transformOf(column);
  const places = levels && new Map(levels.map((level, i) => [level, i]));
  const values = new Float64Array(cells.length);
  const fail = (row: number, problem: string): never => {
    throw new CovaryError(
      "invalid-data",
      `Row ${row} of "${name}" is ${describeValue(cells[row])}${problem}`,
      { place: { rows: [row] } },
    );
  };
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i];
    if (isMissing(cell))
      values[i] = allowMissing ? Number.NaN : fail(i, ". Drop that row or give it a value.");
    else if (places)
      values[i] =
        places.get(levelOf(cell)) ??
        fail(
          i,
          `, which is not among its levels: ${listNames(levels)}. Correct it, or add it to the levels and fit again.`,
        );
    else if (typeof cell !== "number" || !Number.isFinite(cell))
      fail(i, ". Give a finite number, or list the column as categorical.");
    else {
      values[i] = transform ? transform.forward(cell) : cell;
      if (transform && !Number.isFinite(values[i]))
        fail(
          i,
          `, but its ${transform.name} needs a value ${transform.range}. Correct it, or drop the transform.`,
        );
    }
  }
  return values;
}

export function encodeColumns(table: Table, columns: readonly Column[], allowMissing = false): Matrix {
  const encoded = columns.map((column) =>
    encodeColumn(tableColumn(table, column.name), column, allowMissing),
  );
  const { rows, cols, data } = zeros(encoded[0].length, columns.length);
  encoded.forEach((values, j) => {
    if (values.length !== rows)
      throw new CovaryError(
        "shape-mismatch",
        `Column "${columns[j].name}" has ${values.length} values but "${columns[0].name}" has ${rows}. Give columns of one length.`,
      );
    for (let i = 0; i < rows; i++) data[i * cols + j] = values[i];
  });
  return { rows, cols, data };
}

/** New points, from a table or from rows in which a level is its place. */
export function encodeInputs({ inputs }: Encoding, source: Points | Table): Matrix {
  if (isTable(source)) return encodeColumns(source, inputs);
  const given = toMatrix(source, "x");
  const cols = inputs.length;
  if (given.rows > 0 && given.cols !== cols) {
    throw new CovaryError(
      "shape-mismatch",
      `x has ${given.cols} ${given.cols === 1 ? "column" : "columns"} but the model was fitted to ${cols}. Give one row of ${cols} per point.`,
    );
  }
  const x = { ...given, cols };
  inputs.forEach((input, j) => {
    if (!input.transform || x.rows === 0) return;
    for (const [i, value] of encodeColumn(columnOf(x, j), input).entries()) x.data[i * cols + j] = value;
  });
  return x;
}

/** True values of an output, in natural units, with a level as its place. They are in the table, or else given. */
export function observedValues(
  output: Column,
  source: Points | Table,
  given: ArrayLike<unknown> | undefined,
): Float64Array {
  const cells = given ?? (isTable(source) ? tableColumn(source, output.name) : undefined);
  if (!cells)
    throw new CovaryError("invalid-data", "The true values are missing. Give y, or a table that has them.");
  // toVector checks that they are numbers.
  if (!output.levels && !output.transform && given) return toVector(cells as Points, "y");
  const encoded = encodeColumn(cells, output);
  return output.transform ? Float64Array.from(cells, Number) : encoded;
}

/** The value in the user's units of an input on the GP's scale. */
export const decodeInput = (input: Column, value: number): number =>
  transformOf(input)?.inverse(value) ?? value;

/** What the entries of a vector parameter go with, for its rows in a summary. Numbers stand in where that is not known. */
export function entryLabels(
  columns: Record<"inputs" | "outputs", readonly Column[]> & Pick<Encoding, "drift">,
  name: string,
  length: number,
): string[] {
  const namesOf = (some: readonly Column[]): string[] => some.map((column) => column.name);
  let labels: string[] = [];
  if (/(^|\.)lengthScale$/.test(name)) labels = kernelInputs(columns).map((j) => columns.inputs[j].name);
  else if (name === "slope")
    labels = columns.drift ? driftRegressors(columns).map(({ label }) => label) : namesOf(columns.inputs);
  else if (/^(noiseSd|output|likelihood\.)/.test(name)) labels = namesOf(columns.outputs);
  return Array.from({ length }, (_, i) => (labels.length === length ? labels[i] : `${i}`));
}

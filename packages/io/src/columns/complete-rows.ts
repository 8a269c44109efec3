import { CovaryError, type Warning } from "@covary/core";
import { takeRows, warning } from "@covary/core/internal";
import { findColumn, isCategorical, type TextTable } from "../text-table.ts";
import { dateColumn, isDateColumn } from "./dates.ts";
import { textColumn } from "./labels.ts";
import { isNumericColumn, numericColumn } from "./numbers.ts";
import type { Cells } from "./to-columns.ts";

/** A column to read, as text, as dates, or else as numbers, which for dates are days since 1970. */
export interface ColumnRequest {
  readonly name: string;
  readonly text?: boolean;
  readonly date?: boolean;
}

/** The rows of a table that have every value that is needed. */
export interface CompleteRows {
  readonly rows: Int32Array;
  readonly columns: Record<string, Cells>;
  readonly warnings: readonly Warning[];
  /** Runs `work` on these rows, restating any error in terms of the file. */
  located<T>(work: () => Promise<T>): Promise<T>;
}

/** A column that a fitted model knows. */
export interface ModelColumn {
  readonly name: string;
  readonly levels?: readonly string[];
}

/** As text, unless the column holds numbers or dates. */
export function columnAsFound(table: TextTable, name: string): ColumnRequest {
  const column = findColumn(table, name);
  return {
    name,
    text: !isNumericColumn(table, column) && (isCategorical(table, column) || !isDateColumn(table, column)),
  };
}

/** As dates if it holds them, and else as numbers. */
export const columnAsTime = (table: TextTable, name: string): ColumnRequest => ({
  name,
  date: isDateColumn(table, findColumn(table, name)),
});

/** Levels that are numbers are read as numbers, so that 1.0 is the level 1. */
export function columnAsFitted({ name, levels }: ModelColumn): ColumnRequest {
  return { name, text: levels?.some((level) => `${Number(level)}` !== level) };
}

function locator(
  { source, place }: TextTable,
  rows: Int32Array,
  inputs: readonly ColumnRequest[],
): CompleteRows["located"] {
  return <T>(work: () => Promise<T>): Promise<T> =>
    work().catch((error: unknown) => {
      if (!(error instanceof CovaryError)) throw error;
      const { rows: faulty = [], column } = error.place ?? {};
      const at =
        faulty.map((row) => `, ${place(rows[row])}`).join("") +
        (column === undefined ? "" : `, column "${inputs[column]?.name}"`);
      const message =
        faulty.length === 1
          ? error.message.replace(/^Row \d+(, column \d+)? of (x|y)?/, (_, __, axis) =>
              axis ? "The value" : "The value of ",
            )
          : error.message;
      throw new CovaryError(error.code, `${source}${at}: ${message}`);
    });
}

function completeAmong(count: number, isComplete: (row: number) => boolean): Int32Array {
  const rows = new Int32Array(count);
  let found = 0;
  for (let row = 0; row < count; row++) if (isComplete(row)) rows[found++] = row;
  return rows.subarray(0, found);
}

/** The warning for incomplete rows. `fate` says what becomes of them. */
export function missingValues(
  { source, place }: Pick<TextTable, "source" | "place">,
  first: { readonly row: number; readonly column: string },
  { count, total }: { readonly count: number; readonly total: number },
  fate: string,
): Warning {
  return warning(
    "missing-values",
    `${source}: ${count} of ${total} rows lack a value and ${fate}. The first is ${place(first.row)}, column "${first.column}".`,
    undefined,
    { count, total, rows: [first.row], columns: [first.column] },
  );
}

/** Reads the rows that have all the inputs and at least one of the outputs, with a warning that says what becomes of the rest. The `optional` columns may have gaps. */
export function completeRows(
  table: TextTable,
  inputs: readonly ColumnRequest[],
  outputs: readonly ColumnRequest[],
  fate: string,
  optional: readonly ColumnRequest[] = [],
): CompleteRows {
  const { source } = table;
  const warnings: Warning[] = [];
  const wanted = [...inputs, ...outputs, ...optional];
  const cells = wanted.map(({ name, text, date }): Cells => {
    const column = findColumn(table, name);
    if (date || text || !isDateColumn(table, column))
      return (date ? dateColumn : text ? textColumn : numericColumn)(table, column);
    warnings.push(
      warning("dates-as-days", `${source}: the dates in "${name}" are used as days since 1970.`, undefined, {
        columns: [name],
      }),
    );
    return Float64Array.from(dateColumn(table, column), (moment) =>
      moment ? moment.getTime() / 864e5 : Number.NaN,
    );
  });
  const lacks = (j: number, row: number): boolean => cells[j][row] === null || Number.isNaN(cells[j][row]);
  /** The first column whose missing value makes the row incomplete, or −1. */
  const fault = (row: number): number => {
    for (let j = 0; j < inputs.length; j++) if (lacks(j, row)) return j;
    for (let j = inputs.length; j < inputs.length + outputs.length; j++) if (!lacks(j, row)) return -1;
    return outputs.length > 0 ? inputs.length : -1;
  };
  const rows = completeAmong(table.rows, (row) => fault(row) < 0);

  if (rows.length < table.rows) {
    let first = 0;
    while (rows[first] === first) first++;
    const counts = { count: table.rows - rows.length, total: table.rows };
    warnings.push(missingValues(table, { row: first, column: wanted[fault(first)].name }, counts, fate));
  }
  if (outputs.length > 0 && rows.length === 0) {
    throw new CovaryError(
      "invalid-data",
      `${source} has no row with a value in each of ${wanted.map(({ name }) => name).join(", ")}. Give at least one.`,
    );
  }

  const kept = (all: Cells): Cells =>
    rows.length === all.length
      ? all
      : all instanceof Float64Array
        ? takeRows({ rows: all.length, cols: 1, data: all }, rows).data
        : Array.from(rows, (row) => all[row]);
  return {
    rows,
    warnings,
    // With no column to read, one of zeros still says how many rows there are.
    columns: Object.fromEntries(
      wanted.length > 0
        ? wanted.map(({ name }, j) => [name, kept(cells[j])])
        : [["", new Float64Array(rows.length)]],
    ),
    located: locator(table, rows, inputs),
  };
}

/** What a fitted model reads from each row. */
export const inputsOf = (setup: {
  readonly inputs: readonly ModelColumn[];
  readonly given: Readonly<Record<string, string>>;
}): ColumnRequest[] => [
  ...setup.inputs.map(columnAsFitted),
  ...Object.entries(setup.given).flatMap(([, name]) =>
    setup.inputs.some((input) => input.name === name) ? [] : { name },
  ),
];

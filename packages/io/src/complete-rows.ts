import { CovaryError, indexRange, takeRows, type Warning } from "@covary/core";
import { dateColumn, isDateColumn } from "./dates.ts";
import { textColumn } from "./labels.ts";
import { isNumericColumn, numericColumn } from "./numbers.ts";
import { findColumn, type TextTable } from "./text-table.ts";

/** A column to read, as text, as dates, or else as numbers. */
export interface Wanted {
  readonly name: string;
  readonly text?: boolean;
  readonly date?: boolean;
}

type Cells = Float64Array | Array<string | Date | null>;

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

/** As text, unless the column is numeric. */
export const asFound = (table: TextTable, name: string): Wanted => ({
  name,
  text: !isNumericColumn(table, findColumn(table, name)),
});

/** As dates if it holds them, and else as numbers. */
export const asTime = (table: TextTable, name: string): Wanted => ({
  name,
  date: isDateColumn(table, findColumn(table, name)),
});

/** Levels that are numbers are read as numbers, so that 1.0 is the level 1. */
export function wantedFor({ name, levels }: ModelColumn): Wanted {
  return { name, text: levels?.some((level) => `${Number(level)}` !== level) };
}

/** Reads the rows that have all the inputs and at least one of the outputs, with a warning that says what becomes of the rest. The `optional` columns may have gaps. */
export function completeRows(
  table: TextTable,
  inputs: readonly Wanted[],
  outputs: readonly Wanted[],
  fate: string,
  optional: readonly Wanted[] = [],
): CompleteRows {
  const { source, lines } = table;
  const wanted = [...inputs, ...outputs, ...optional];
  const cells = wanted.map(
    ({ name, text, date }): Cells =>
      (date ? dateColumn : text ? textColumn : numericColumn)(table, findColumn(table, name)),
  );
  const lacks = (j: number, row: number): boolean => cells[j][row] === null || Number.isNaN(cells[j][row]);
  /** The first column whose lack loses the row, or −1. */
  const fault = (row: number): number => {
    for (let j = 0; j < inputs.length; j++) if (lacks(j, row)) return j;
    for (let j = inputs.length; j < inputs.length + outputs.length; j++) if (!lacks(j, row)) return -1;
    return outputs.length > 0 ? inputs.length : -1;
  };
  const rows = indexRange(lines.length).filter((row) => fault(row) < 0);

  const warnings: Warning[] = [];
  if (rows.length < lines.length) {
    const first = lines.findIndex((_, row) => fault(row) >= 0);
    const count = `${lines.length - rows.length} of ${lines.length} rows`;
    warnings.push({
      code: "missing-values",
      message: `${source}: ${count} lack a value and ${fate}. The first is line ${lines[first]}, column "${wanted[fault(first)].name}".`,
    });
  }
  if (outputs.length > 0 && rows.length === 0) {
    throw new CovaryError(
      "invalid-data",
      `${source} has no row with a value in each of ${wanted.map(({ name }) => name).join(", ")}. Give at least one.`,
    );
  }

  const located = <T>(work: () => Promise<T>): Promise<T> =>
    work().catch((error: unknown) => {
      if (!(error instanceof CovaryError)) throw error;
      const { rows: faulty = [], column } = error.place ?? {};
      const at =
        faulty.map((row) => `, line ${lines[rows[row]]}`).join("") +
        (column === undefined ? "" : `, column "${inputs[column]?.name}"`);
      const message =
        faulty.length === 1
          ? error.message.replace(/^Row \d+(, column \d+)? of (x|y)?/, (_, __, axis) =>
              axis ? "The value" : "The value of ",
            )
          : error.message;
      throw new CovaryError(error.code, `${source}${at}: ${message}`);
    });
  const kept = (all: Cells): Cells =>
    all instanceof Float64Array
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
    located,
  };
}

/** What a fitted model reads from each row. */
export const inputsOf = (setup: {
  readonly inputs: readonly ModelColumn[];
  readonly given: Readonly<Record<string, string>>;
}): Wanted[] => [
  ...setup.inputs.map(wantedFor),
  ...Object.entries(setup.given).flatMap(([, name]) =>
    setup.inputs.some((input) => input.name === name) ? [] : { name },
  ),
];

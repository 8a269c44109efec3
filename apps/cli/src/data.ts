import { CovaryError, type Matrix, takeRows, zeros } from "@covary/core";
import { type GpFit, loadGp } from "@covary/gp";
import { findColumn, numericColumn, readCsv, type TextTable } from "@covary/io";
import { readInput } from "./files.ts";
import type { DataOptions } from "./options.ts";
import { warn } from "./terminal.ts";

export function readTable(path: string, { decimal }: DataOptions): TextTable {
  return readCsv(readInput(path), { source: path, decimal });
}

export function readModel(path: string): GpFit {
  const bytes = readInput(path);
  return aboutFile(path, () => loadGp(bytes));
}

/** Puts the file's name before any error. */
export function aboutFile<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof CovaryError ? new CovaryError(error.code, `${path}: ${error.message}`) : error;
  }
}

/** The rows of a table that have every value that is needed. */
export interface CompleteRows {
  readonly rows: Int32Array;
  readonly x: Matrix;
  /** Empty if no response was asked for. */
  readonly y: Float64Array;
  /** Runs `work` on these rows, restating any error in terms of the file. */
  located<T>(work: () => Promise<T>): Promise<T>;
}

/** Reads the named columns, and warns of rows with a missing value, saying what becomes of them. */
export function completeRows(
  table: TextTable,
  xNames: readonly string[],
  yName: string | undefined,
  fate: string,
): CompleteRows {
  const { source, lines } = table;
  const names = yName === undefined ? xNames : [...xNames, yName];
  const columns = names.map((name) => numericColumn(table, findColumn(table, name)));
  const x = zeros(lines.length, xNames.length);
  const missing = new Uint8Array(lines.length);
  columns.forEach((values, j) => {
    for (let i = 0; i < values.length; i++) {
      if (Number.isNaN(values[i])) missing[i] = 1;
      if (j < x.cols) x.data[i * x.cols + j] = values[i];
    }
  });
  const rows = lines.map((_, i) => i).filter((i) => !missing[i]);

  const first = missing.indexOf(1);
  if (first >= 0) {
    const column = names[columns.findIndex((values) => Number.isNaN(values[first]))];
    const count = `${lines.length - rows.length} of ${lines.length} rows`;
    warn([
      {
        message: `${source}: ${count} lack a value and ${fate}. The first is line ${lines[first]}, column "${column}".`,
      },
    ]);
  }
  if (yName !== undefined && rows.length === 0) {
    throw new CovaryError(
      "invalid-data",
      `${source} has no row with a value in each of ${names.join(", ")}. Give at least one.`,
    );
  }

  const located = <T>(work: () => Promise<T>): Promise<T> =>
    work().catch((error: unknown) => {
      if (!(error instanceof CovaryError)) throw error;
      const { rows: faulty = [], column } = error.place ?? {};
      const at =
        faulty.map((row) => `, line ${lines[rows[row]]}`).join("") +
        (column === undefined ? "" : `, column "${xNames[column]}"`);
      throw new CovaryError(error.code, `${source}${at}: ${error.message}`);
    });
  const y =
    yName === undefined
      ? new Float64Array(0)
      : takeRows({ rows: x.rows, cols: 1, data: columns[x.cols] }, rows).data;
  return { rows, x: takeRows(x, rows), y, located };
}

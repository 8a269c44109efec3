import { CovaryError } from "./errors.ts";
import { type Matrix, toVector, zeros } from "./matrix.ts";

/** Named columns of data: an array of row objects, or an object of columns. */
export type Table =
  | ReadonlyArray<Readonly<Record<string, unknown>>>
  | Readonly<Record<string, ArrayLike<unknown>>>;

/** The named columns of a table as a matrix. Every cell of those columns must be a finite number. */
export function selectColumns(table: Table, names: readonly string[]): Matrix {
  // toVector checks every cell, which is what makes the cast true.
  const columns = names.map((name) => toVector(column(table, name) as ArrayLike<number>, `column "${name}"`));
  const matrix = zeros(columns[0]?.length ?? 0, names.length);
  columns.forEach((values, j) => {
    if (values.length !== matrix.rows) {
      throw new CovaryError(
        "shape-mismatch",
        `Column "${names[j]}" has ${values.length} values but "${names[0]}" has ${matrix.rows}. Give columns of one length.`,
      );
    }
    for (let i = 0; i < values.length; i++) matrix.data[i * matrix.cols + j] = values[i];
  });
  return matrix;
}

function isRows(table: Table): table is ReadonlyArray<Readonly<Record<string, unknown>>> {
  return Array.isArray(table);
}

function column(table: Table, name: string): ArrayLike<unknown> {
  const present = Object.keys(isRows(table) ? (table[0] ?? {}) : table);
  if (!present.includes(name)) {
    const remedy = present.length > 0 ? `Its columns are ${present.join(", ")}.` : "It is empty.";
    throw new CovaryError("invalid-data", `The table has no column "${name}". ${remedy}`);
  }
  return isRows(table) ? table.map((row) => row[name]) : table[name];
}

import { CovaryError, indexRange, listNames } from "@covary/core";
import { textColumn } from "./labels.ts";
import { isNumericColumn, numericColumn } from "./numbers.ts";
import { findColumn, type TextTable } from "./text-table.ts";

/** The rows that have this value in a column. There must be some. */
export function rowsWhere(table: TextTable, name: string, value: string): TextTable {
  const column = findColumn(table, name);
  const [cells, wanted] = isNumericColumn(table, column)
    ? [numericColumn(table, column), Number(value)]
    : [textColumn(table, column), value.normalize()];
  const kept = indexRange(cells.length).filter((row) => cells[row] === wanted);
  if (kept.length > 0)
    return {
      ...table,
      rows: Array.from(kept, (row) => table.rows[row]),
      lines: kept.map((row) => table.lines[row]),
    };
  const present = [...new Set(textColumn(table, column))].filter((each) => each !== null);
  throw new CovaryError(
    "invalid-data",
    `${table.source} has no row with "${value}" in the column "${table.names[column]}". It has ${listNames(present)}.`,
  );
}

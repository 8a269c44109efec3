import { indexRange } from "@covary/core/internal";
import { findColumn, type TextTable } from "../text-table.ts";
import { textColumn } from "./labels.ts";
import { isNumericColumn, numericColumn } from "./numbers.ts";

/** The rows that have this value in a column. */
export function rowsWhere(table: TextTable, name: string, value: string): TextTable {
  const column = findColumn(table, name);
  const [cells, wanted] = isNumericColumn(table, column)
    ? [numericColumn(table, column), Number(value)]
    : [textColumn(table, column), value.normalize()];
  const kept = indexRange(cells.length).filter((row) => cells[row] === wanted);
  return {
    ...table,
    rows: kept.length,
    cell: (row, j) => table.cell(kept[row], j),
    place: (row) => table.place(kept[row]),
  };
}

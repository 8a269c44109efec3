import { findColumn, isCategorical, type TextTable } from "../text-table.ts";
import { dateColumn, isDateColumn } from "./dates.ts";
import { textColumn } from "./labels.ts";
import { isNumericColumn, numericColumn } from "./numbers.ts";

/** Numbers, with NaN where one is missing, or else text or dates, with null. */
export type Cells = Float64Array | Array<string | Date | null>;

/** The named columns, or all that have a name, each as what it holds. Every fitting function takes the result. */
export function toColumns(
  table: TextTable,
  names: readonly string[] = table.names.filter(Boolean),
): Record<string, Cells> {
  return Object.fromEntries(
    names.map((name) => {
      const column = findColumn(table, name);
      if (isNumericColumn(table, column)) return [name, numericColumn(table, column)];
      return [
        name,
        (isDateColumn(table, column) && !isCategorical(table, column) ? dateColumn : textColumn)(
          table,
          column,
        ),
      ];
    }),
  );
}

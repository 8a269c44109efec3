import { cellsOf, type TextTable } from "../text-table.ts";

/** Spellings of a missing label. They are fewer than for numbers, since "none" or "-" may well name a level. */
const MISSING = /^(|na|n\/a|#n\/a|nan|null|<na>|\\n)$/i;

/** A column's text without outer spaces, with null where a value is missing. */
export function textColumn(table: TextTable, column: number): Array<string | null> {
  const known = new Map<string, string | null>();
  return cellsOf(table, column).map((cell) => {
    let label = known.get(cell);
    if (label === undefined) {
      const text = cell.trim().normalize();
      label = MISSING.test(text) ? null : text;
      if (known.size < 2 ** 20) known.set(cell, label);
    }
    return label;
  });
}

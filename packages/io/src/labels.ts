import type { TextTable } from "./text-table.ts";

/** Fewer than for numbers, since "none" or "-" may well name a level. */
const MISSING = /^(|na|n\/a|#n\/a|nan|null|<na>|\\n)$/i;

/** A column's text without outer spaces, with null where a value is missing. */
export function textColumn({ rows }: TextTable, column: number): Array<string | null> {
  return rows.map((row) => {
    const text = row[column].trim().normalize();
    return MISSING.test(text) ? null : text;
  });
}

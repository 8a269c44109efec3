import { type CompleteRows, completeRows, readCsv, rowsWhere, type TextTable } from "@covary/io";
import { readInput } from "./files.ts";
import type { DataOptions } from "./options.ts";
import { warn } from "./terminal.ts";

/** A file that goes with the main one, of which every row is used. */
export function readWhole(path: string, { decimal, dateOrder }: DataOptions): TextTable {
  return readCsv(readInput(path), { source: path, decimal, dateOrder });
}

export function readTable(path: string, options: DataOptions): TextTable {
  return Object.entries(options.where ?? {}).reduce(
    (table, [name, value]) => rowsWhere(table, name, value),
    readWhole(path, options),
  );
}

/** The rows that have what is needed. The others are reported. */
export function usableRows(...args: Parameters<typeof completeRows>): CompleteRows {
  const found = completeRows(...args);
  warn(found.warnings);
  return found;
}

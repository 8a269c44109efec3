import { type CompleteRows, completeRows, readCsv, type TextTable } from "@covary/io";
import { readInput } from "./files.ts";
import type { DataOptions } from "./options.ts";
import { warn } from "./terminal.ts";

export function readTable(path: string, { decimal }: DataOptions): TextTable {
  return readCsv(readInput(path), { source: path, decimal });
}

/** The rows that have what is needed. The others are reported. */
export function usableRows(...args: Parameters<typeof completeRows>): CompleteRows {
  const found = completeRows(...args);
  warn(found.warnings);
  return found;
}

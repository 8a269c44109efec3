import { CovaryError } from "@covary/core";
import { type GpFit, loadGp } from "@covary/gp";
import { type CompleteRows, completeRows, readCsv, type TextTable } from "@covary/io";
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

/** The rows that have what is needed. The others are reported. */
export function usableRows(...args: Parameters<typeof completeRows>): CompleteRows {
  const found = completeRows(...args);
  warn(found.warnings);
  return found;
}

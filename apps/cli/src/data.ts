import { CovaryError } from "@covary/core";
import { listNames } from "@covary/core/internal";
import * as io from "@covary/io";
import type { DataOptions } from "./options.ts";
import { warn } from "./terminal.ts";

function sourceOf(path: string, options: DataOptions): [string | AsyncIterable<Uint8Array>, io.ReadOptions] {
  const { decimal, dateOrder, encoding, sheet } = options;
  if (path === "-" && process.stdin.isTTY)
    throw new CovaryError(
      "invalid-option",
      "Nothing is piped to standard input. Pipe a table in, or give a file.",
    );
  const categorical = options.categorical?.flatMap((list) => [list, ...list.split(",")]);
  return [
    path === "-" ? process.stdin : path,
    { source: path === "-" ? "Standard input" : path, decimal, dateOrder, encoding, sheet, categorical },
  ];
}

/** A file that goes with the main one, of which every row is used. */
export async function readWhole(path: string, options: DataOptions): Promise<io.TextTable> {
  const table = await io.readTable(...sourceOf(path, options));
  warn(table.warnings);
  return table;
}

const picked = (whole: io.TextTable, { where = {} }: DataOptions): io.TextTable =>
  Object.entries(where).reduce((table, [name, value]) => io.rowsWhere(table, name, value), whole);

export async function readTable(path: string, options: DataOptions): Promise<io.TextTable> {
  const whole = await readWhole(path, options);
  const table = picked(whole, options);
  if (table.rows > 0 || !options.where) return table;
  const asked = Object.entries(options.where).map(([name, value]) => {
    const present = [...new Set(io.textColumn(whole, io.findColumn(whole, name)))].filter(
      (each) => each !== null,
    );
    return `"${value}" in the column "${name}", which has ${listNames(present)}`;
  });
  throw new CovaryError("invalid-data", `${whole.source} has no row with ${asked.join(", and ")}.`);
}

export async function* readBatches(path: string, options: DataOptions): AsyncGenerator<io.TextTable> {
  let [read, kept] = [0, 0];
  for await (const batch of io.readBatches(...sourceOf(path, options))) {
    const table = picked(batch, options);
    [read, kept] = [read + batch.rows, kept + table.rows];
    warn(batch.warnings);
    if (table.rows > 0 || read === 0) yield table;
  }
  if (read > 0 && kept === 0)
    throw new CovaryError("invalid-data", `${path} has no row that --where picks. Check its value.`);
}

/** The rows that have what is needed. The others are reported. */
export function usableRows(...args: Parameters<typeof io.completeRows>): io.CompleteRows {
  const found = io.completeRows(...args);
  warn(found.warnings);
  return found;
}

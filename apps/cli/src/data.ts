import { CovaryError } from "@covary/core";
import { listNames } from "@covary/core/internal";
import * as io from "@covary/io";
import { findColumn, rowsWhere, textColumn } from "@covary/io/internal";
import { type Command, Option } from "commander";
import { startExecutor } from "./executor.ts";
import { assignments, flagsOf, wholeNumber } from "./flags.ts";
import { frontEnd } from "./front-end.ts";
import { READING_OPTIONS } from "./model-kinds.ts";

/** Options of every command that reads a table and computes. */
export interface DataOptions extends Omit<io.ReadOptions, "source" | "categorical"> {
  readonly where?: Readonly<Record<string, string>>;
}

export function withDataOptions(command: Command): Command {
  for (const [name, spec] of Object.entries(READING_OPTIONS))
    for (const flag of flagsOf(name, spec)) command.addOption(flag);
  return command
    .option("--where <column=value>", "use only the rows that have this value", assignments(String))
    .option("--threads <count>", "threads that compute (default: one per core)", wholeNumber(1))
    .addOption(
      new Option("--redis <url>", "spread the work over the workers at this Redis").env("COVARY_REDIS"),
    )
    .hook("preAction", (own) => startExecutor(own.opts()));
}

type Reading = Pick<io.ReadOptions, "categorical">;

function sourceOf(
  path: string,
  options: DataOptions,
  reading?: Reading,
): [string | AsyncIterable<Uint8Array>, io.ReadOptions] {
  const { decimal, dateOrder, encoding, sheet } = options;
  if (path === "-" && process.stdin.isTTY)
    throw new CovaryError(
      "invalid-option",
      "Nothing is piped to standard input. Pipe a table in, or give a file.",
    );
  return [
    path === "-" ? process.stdin : path,
    { source: path === "-" ? "Standard input" : path, decimal, dateOrder, encoding, sheet, ...reading },
  ];
}

/** A file that goes with the main one, of which every row is used. */
export async function readWhole(
  path: string,
  options: DataOptions,
  reading?: Reading,
): Promise<io.TextTable> {
  const table = await io.readTable(...sourceOf(path, options, reading));
  frontEnd.warn(table.warnings);
  return table;
}

const picked = (whole: io.TextTable, { where = {} }: DataOptions): io.TextTable =>
  Object.entries(where).reduce((table, [name, value]) => rowsWhere(table, name, value), whole);

export async function readTable(
  path: string,
  options: DataOptions,
  reading?: Reading,
): Promise<io.TextTable> {
  const whole = await readWhole(path, options, reading);
  const table = picked(whole, options);
  if (table.rows > 0 || !options.where) return table;
  const wanted = Object.entries(options.where).map(([name, value]) => {
    const present = [...new Set(textColumn(whole, findColumn(whole, name)))].filter((each) => each !== null);
    return `"${value}" in the column "${name}", which has ${listNames(present)}`;
  });
  throw new CovaryError("invalid-data", `${whole.source} has no row with ${wanted.join(", and ")}.`);
}

export async function* readBatches(path: string, options: DataOptions): AsyncGenerator<io.TextTable> {
  let read = 0;
  let kept = 0;
  for await (const batch of io.readBatches(...sourceOf(path, options))) {
    const table = picked(batch, options);
    read += batch.rows;
    kept += table.rows;
    frontEnd.warn(batch.warnings);
    if (table.rows > 0 || read === 0) yield table;
  }
  if (read > 0 && kept === 0)
    throw new CovaryError("invalid-data", `${path} has no row that --where picks. Check its value.`);
}

import { parseDate, type ReadOptions } from "@covary/io";
import type { CallOptions } from "@covary/parallel";
import { type Command, InvalidArgumentError, Option } from "commander";
import { currentExecutor, signal, startExecutor } from "./executor.ts";
import { showProgress } from "./terminal.ts";

/** Options of every command that reads a table and computes. */
export interface DataOptions extends Omit<ReadOptions, "source"> {
  readonly where?: Readonly<Record<string, string>>;
}

export function withDataOptions(command: Command): Command {
  return command
    .addOption(
      new Option("--decimal <mark>", "the decimal mark, where the file leaves it open").choices([".", ","]),
    )
    .addOption(
      new Option(
        "--date-order <order>",
        "whether the day or the month comes first, where the file leaves it open",
      ).choices(["dmy", "mdy"]),
    )
    .option("--encoding <name>", "of text that is not UTF-8, UTF-16 or Windows-1252")
    .option("--sheet <name>", "of a workbook (default: the first)")
    .option("--where <column=value>", "use only the rows that have this value", assignments(String))
    .option("--threads <count>", "threads that compute (default: one per core)", wholeNumber(1))
    .addOption(
      new Option("--redis <url>", "spread the work over the workers at this Redis").env("COVARY_REDIS"),
    )
    .hook("preAction", (own) => startExecutor(own.opts()));
}

export const callOptions = (): CallOptions => ({
  executor: currentExecutor(),
  onProgress: showProgress,
  signal,
});

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of at least ${least}.`);
  };
}

export function finiteNumber(text: string, remedy = "Give a number."): number {
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError(remedy);
}

/** Collects repeats of NAME=VALUE. */
export function assignments<T>(
  parse: (text: string) => T,
): (text: string, earlier?: Record<string, T>) => Record<string, T> {
  return (text, earlier) => {
    const at = text.indexOf("=");
    if (at > 0) return { ...earlier, [text.slice(0, at).trim()]: parse(text.slice(at + 1).trim()) };
    throw new InvalidArgumentError("Give a name, an equals sign and a value.");
  };
}

export const timeOption = (text: string): number | Date =>
  parseDate(text) ?? finiteNumber(text, "Give a number, or a date such as 2020-04-03.");

import type { Progress } from "@covary/core";
import type { DecimalMark } from "@covary/io";
import { type Executor, threads } from "@covary/parallel";
import { type Command, InvalidArgumentError, Option } from "commander";
import { showProgress } from "./terminal.ts";

/** Options of every command that reads a table and computes. */
export interface DataOptions {
  readonly decimal?: DecimalMark;
  readonly threads?: number;
}

export function withDataOptions(command: Command): Command {
  return command
    .addOption(
      new Option("--decimal <mark>", "the decimal mark, where the file leaves it open").choices([".", ","]),
    )
    .option("--threads <count>", "threads that compute (default: one per core)", wholeNumber(1));
}

export function callOptions(options: DataOptions): {
  executor: Executor;
  onProgress: (progress: Progress) => void;
} {
  return { executor: threads({ count: options.threads }), onProgress: showProgress };
}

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

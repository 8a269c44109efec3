import { CovaryError, type RunOptions, randomStream } from "@covary/core";
import { describeValue, throwIfAborted } from "@covary/core/internal";
import type { Executor } from "./executor.ts";

/** Where a step runs, and how it reports the fraction of it that is done. */
export interface Run {
  readonly executor: Executor;
  readonly signal: AbortSignal | undefined;
  report(fraction: number): void;
}

/** What every long call accepts. */
export interface CallOptions extends RunOptions {
  /** Where the work runs. Default: in Node, a thread per core. The result does not depend on it. */
  readonly executor?: Executor;
}

export const CALL_OPTIONS = ["seed", "signal", "onProgress", "executor"];

/** Makes the run of a named stage, which fills a part of the call's progress. */
export type Stages = (stage: string, from: number, to: number) => Run;

export function beginCallOn(options: CallOptions, fallback: Executor): Stages {
  const { seed = 0, signal, onProgress, executor = fallback } = options;
  randomStream(seed);
  const misfit = (name: string, value: unknown, wanted: string): CovaryError =>
    new CovaryError("invalid-option", `${name} is ${describeValue(value)}. Give ${wanted}.`);
  if (typeof executor?.open !== "function")
    throw misfit("executor", executor, "one such as inline() or threads()");
  if (onProgress !== undefined && typeof onProgress !== "function")
    throw misfit("onProgress", onProgress, "a function");
  if (signal !== undefined && typeof signal?.aborted !== "boolean")
    throw misfit("signal", signal, "an AbortSignal");
  throwIfAborted(signal);

  let reached = 0;
  return (stage, from, to) => {
    const report = (fraction: number): void => {
      reached = Math.max(reached, fraction === 1 ? to : from + fraction * (to - from));
      onProgress?.({ stage, fraction: reached });
    };
    report(0);
    return { executor, signal, report };
  };
}

/** A run that reports into the part of its parent from `from` to `to`. */
export function portion(run: Run, from: number, to: number): Run {
  return { ...run, report: (fraction) => run.report(from + fraction * (to - from)) };
}

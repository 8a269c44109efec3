import { CovaryError, describeValue, type RunOptions, randomStream, throwIfAborted } from "@covary/core";
import { defaultExecutor, type Executor } from "@covary/parallel";
import type { Run } from "./method.ts";

/** What every long call accepts. */
export interface CallOptions extends RunOptions {
  /** Where the work runs. Default: in Node, a thread per core. The result does not depend on it. */
  readonly executor?: Executor;
}

export const CALL_OPTIONS = ["seed", "signal", "onProgress", "executor"];

/** Checks the options of a call, and returns a maker of runs: a named stage that fills part of its progress. */
export function beginCall(options: CallOptions): (stage: string, from: number, to: number) => Run {
  const { seed = 0, signal, onProgress, executor = defaultExecutor() } = options;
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

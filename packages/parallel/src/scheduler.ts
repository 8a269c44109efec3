import { throwIfAborted } from "@covary/core/internal";
import type { Job, Task } from "./executor.ts";
import { nextTurn, pause } from "./pause.ts";

/** Another thread's copy of a job. */
export interface Helper<Input, Output> {
  /** Settles when the helper can take inputs; undefined if it can already. */
  readonly ready: Promise<unknown> | undefined;
  run(input: Input): Promise<Output>;
  close(): void;
}

/** How many inputs ran where. */
export interface Statistics {
  onCaller: number;
  onWorkers: number;
  /** Times that a worker failed, after which the calling thread took over its share. */
  workerFailures: number;
}

/** Inputs queued on a helper, so that it has work while the calling thread is busy with its own. */
const PREFETCH = 3;

/**
 * A job on which the calling thread works too, so that nothing waits for helpers to start. An input
 * that fails on a helper runs again here, which also raises a real error with its own code and stack.
 */
export function scheduleJob<Shared, Input, Output>(
  task: Task<Shared, Input, Output>,
  shared: Shared,
  helpers: ReadonlyArray<Helper<Input, Output>>,
  statistics: Statistics,
  signal: AbortSignal | undefined,
): Job<Input, Output> {
  let runHere: ((input: Input) => Output) | undefined;
  const loads = new Map<Helper<Input, Output>, number>();
  const retire = (helper: Helper<Input, Output>, loading = false): void => {
    if (loads.delete(helper) || loading) statistics.workerFailures++;
  };
  for (const helper of helpers) {
    if (helper.ready)
      helper.ready.then(
        () => loads.set(helper, 0),
        () => retire(helper, true),
      );
    else loads.set(helper, 0);
  }

  return {
    async run(count, input, onResult) {
      const waiting = Array.from({ length: count }, (_, i) => count - 1 - i);
      const arrived: Array<[Output, number]> = [];
      let outstanding = 0;
      let wake = (): void => {};

      const send = (helper: Helper<Input, Output>, index: number): void => {
        outstanding++;
        const settle = (): void => {
          outstanding--;
          const load = loads.get(helper);
          if (load !== undefined) loads.set(helper, load - 1);
          wake();
        };
        helper.run(input(index)).then(
          (output) => {
            statistics.onWorkers++;
            arrived.push([output, index]);
            settle();
          },
          () => {
            retire(helper);
            waiting.push(index);
            settle();
          },
        );
      };

      while (waiting.length > 0 || outstanding > 0 || arrived.length > 0) {
        throwIfAborted(signal);
        for (let [helper, load] of loads) {
          // Near the end a helper gets no more than is left for this thread, so that both finish together.
          for (; load < PREFETCH && load + 1 < waiting.length; load++) send(helper, waiting.pop() ?? 0);
          loads.set(helper, load);
        }
        for (const [output, index] of arrived.splice(0)) onResult(output, index);
        const index = waiting.pop();
        if (index !== undefined) {
          runHere ??= task.prepare(shared);
          onResult(runHere(input(index)), index);
          statistics.onCaller++;
          await (helpers.length > 0 ? nextTurn() : pause(signal));
        } else if (outstanding > 0) {
          await new Promise<void>((resolve) => {
            wake = resolve;
            signal?.addEventListener("abort", wake);
          });
          signal?.removeEventListener("abort", wake);
        }
      }
      throwIfAborted(signal);
    },
    close() {
      for (const helper of helpers) helper.close();
    },
  };
}

export function newStatistics(): Statistics {
  return { onCaller: 0, onWorkers: 0, workerFailures: 0 };
}

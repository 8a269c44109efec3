import { throwIfAborted } from "@covary/core/internal";
import type { Job, Task } from "./executor.ts";
import { nextTurn, pause } from "./pause.ts";

/** Another thread's copy of a job. */
export interface WorkerJob<Input, Output> {
  /** Settles when the worker can take inputs; undefined if it can already. */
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

/** Inputs queued on a worker, so that it has work while the calling thread is busy with its own. */
const PREFETCH = 3;

/**
 * A job on which the calling thread works too, so that nothing waits for workers to start. An input
 * that fails on a worker runs again here, which also raises a real error with its own code and stack.
 */
export function scheduleJob<Shared, Input, Output>(
  task: Task<Shared, Input, Output>,
  shared: Shared,
  workers: ReadonlyArray<WorkerJob<Input, Output>>,
  statistics: Statistics,
  signal: AbortSignal | undefined,
): Job<Input, Output> {
  let runHere: ((input: Input) => Output) | undefined;
  const loads = new Map<WorkerJob<Input, Output>, number>();
  const retire = (worker: WorkerJob<Input, Output>, loading = false): void => {
    if (loads.delete(worker) || loading) statistics.workerFailures++;
  };
  for (const worker of workers) {
    if (worker.ready)
      worker.ready.then(
        () => loads.set(worker, 0),
        () => retire(worker, true),
      );
    else loads.set(worker, 0);
  }

  return {
    async run(count, input, onResult) {
      const waiting = Array.from({ length: count }, (_, i) => count - 1 - i);
      const arrived: Array<[Output, number]> = [];
      let outstanding = 0;
      let wake = (): void => {};

      const send = (worker: WorkerJob<Input, Output>, index: number): void => {
        outstanding++;
        const settle = (): void => {
          outstanding--;
          const load = loads.get(worker);
          if (load !== undefined) loads.set(worker, load - 1);
          wake();
        };
        worker.run(input(index)).then(
          (output) => {
            statistics.onWorkers++;
            arrived.push([output, index]);
            settle();
          },
          () => {
            retire(worker);
            waiting.push(index);
            settle();
          },
        );
      };

      while (waiting.length > 0 || outstanding > 0 || arrived.length > 0) {
        throwIfAborted(signal);
        for (let [worker, load] of loads) {
          // Near the end a worker gets no more than is left for this thread, so that both finish together.
          for (; load < PREFETCH && load + 1 < waiting.length; load++) send(worker, waiting.pop() ?? 0);
          loads.set(worker, load);
        }
        for (const [output, index] of arrived.splice(0)) onResult(output, index);
        const index = waiting.pop();
        if (index !== undefined) {
          runHere ??= task.prepare(shared);
          onResult(runHere(input(index)), index);
          statistics.onCaller++;
          await (workers.length > 0 ? nextTurn() : pause(signal));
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
      for (const worker of workers) worker.close();
    },
  };
}

export function newStatistics(): Statistics {
  return { onCaller: 0, onWorkers: 0, workerFailures: 0 };
}

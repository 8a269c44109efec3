import { availableParallelism } from "node:os";
import { checkCount, checkOptions } from "@covary/core";
import type { Executor, JobOptions, Task } from "../executor.ts";
import { type Helper, newStatistics, type Statistics, scheduleJob } from "../scheduler.ts";
import type { Message } from "./messages.ts";
import { inSharedMemory } from "./shared-memory.ts";
import { WorkerThread } from "./worker-thread.ts";

/** A job shorter than this would end before a new worker had started, or a running one had its data. */
const WORTH_STARTING_MILLISECONDS = 100;
const WORTH_SENDING_MILLISECONDS = 10;

export interface ThreadOptions {
  /** Threads that compute, the calling one included. Default: one per core. */
  readonly count?: number;
}

export interface ThreadExecutor extends Executor {
  readonly statistics: Readonly<Statistics>;
  /** Ends the workers now. It is never required: idle workers do not keep a process alive. */
  close(): Promise<void>;
}

/** Runs work on the calling thread and on Node worker threads, which start when a job is large enough. */
export function threads(options: ThreadOptions = {}): ThreadExecutor {
  checkOptions("threads", options, ["count"]);
  const count = checkCount("count", options.count ?? availableParallelism());
  const statistics = newStatistics();
  let workers: WorkerThread[] = [];
  let jobs = 0;

  return {
    statistics,
    open<Shared, Input, Output>(
      task: Task<Shared, Input, Output>,
      shared: Shared,
      jobOptions: JobOptions = {},
    ) {
      const { expectedMilliseconds = Infinity, signal } = jobOptions;
      const threshold = workers.length > 0 ? WORTH_SENDING_MILLISECONDS : WORTH_STARTING_MILLISECONDS;
      if (count === 1 || expectedMilliseconds < threshold)
        return scheduleJob(task, shared, [], statistics, signal);

      if (workers.length === 0) workers = Array.from({ length: count - 1 }, () => new WorkerThread());
      const job = jobs++;
      const opening = {
        kind: "open",
        job,
        module: task.module,
        name: task.name,
        shared: inSharedMemory(shared),
      } as const;
      const helpers = workers.map((worker) => helperOn<Input, Output>(worker, opening));
      return scheduleJob(task, shared, helpers, statistics, signal);
    },
    async close() {
      await Promise.all(workers.splice(0).map((worker) => worker.close()));
    },
  };
}

function helperOn<Input, Output>(
  worker: WorkerThread,
  opening: Message & { kind: "open" },
): Helper<Input, Output> {
  const { job } = opening;
  let state: "loading" | "open" | "closed" = "loading";
  // If opening fails, so does the first input, and the failure is handled there.
  const tell = (message: Message): void => void worker.send(message).catch(() => {});
  const open = (): void => {
    if (state === "closed") return;
    state = "open";
    tell(opening);
  };
  const ready = worker.load(opening.module)?.then(open);
  if (!ready) open();
  return {
    ready,
    // The worker runs this very task, so its result is the task's output.
    run: (input) => worker.send({ kind: "run", job, input }) as Promise<Output>,
    close() {
      if (state === "open") tell({ kind: "close", job });
      state = "closed";
    },
  };
}

let processPool: Executor | undefined;

/** What a call uses when it is given no executor: in Node, one pool for the process, with a thread per core. */
export function defaultExecutor(): Executor {
  processPool ??= threads();
  return processPool;
}

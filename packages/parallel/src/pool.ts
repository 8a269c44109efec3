import { type Executor, type JobOptions, type Task, taskKey } from "./executor.ts";
import type { Message } from "./messages.ts";
import { newStatistics, type Statistics, scheduleJob, type WorkerJob } from "./scheduler.ts";
import { unsharedBytes } from "./shared-memory.ts";

/** A job shorter than this would end before a new worker had started, or a running one had its data. */
const WORTH_STARTING_MILLISECONDS = 100;
const WORTH_SENDING_MILLISECONDS = 10;
const COPIED_BYTES_PER_MILLISECOND = 5e5;

/** One worker, of any kind. */
export interface Remote {
  /** Loads a module of tasks. Returns undefined if it is there already, so that work can be sent at once. */
  load(module: string): Promise<unknown> | undefined;
  send(message: Message): Promise<unknown>;
  close(): Promise<void>;
}

export interface ThreadExecutor extends Executor {
  readonly statistics: Readonly<Statistics>;
  /** Ends the workers now. In Node it is never required: idle workers do not keep a process alive. */
  close(): Promise<void>;
}

/** The calling thread and `count` − 1 workers, which start when a job is large enough. */
export function pool(count: number, start: () => Remote, share: (data: unknown) => unknown): ThreadExecutor {
  const statistics = newStatistics();
  let workers: Remote[] = [];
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
      if (
        count === 1 ||
        expectedMilliseconds < threshold ||
        expectedMilliseconds < unsharedBytes(shared) / COPIED_BYTES_PER_MILLISECOND
      )
        return scheduleJob(task, shared, [], statistics, signal);

      if (workers.length === 0) workers = Array.from({ length: count - 1 }, start);
      const job = jobs++;
      const opening = {
        kind: "open",
        job,
        module: task.module,
        name: taskKey(task),
        shared: share(shared),
      } as const;
      const workerJobs = workers.map((worker) => openOn<Input, Output>(worker, opening));
      return scheduleJob(task, shared, workerJobs, statistics, signal);
    },
    async close() {
      await Promise.all(workers.splice(0).map((worker) => worker.close()));
    },
  };
}

function openOn<Input, Output>(
  worker: Remote,
  opening: Message & { kind: "open" },
): WorkerJob<Input, Output> {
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

import { availableParallelism } from "node:os";
import { checkCount, checkOptions } from "@covary/core/internal";
import type { Executor } from "../executor.ts";
import { pool, type ThreadExecutor } from "../pool.ts";
import { inSharedMemory } from "../shared-memory.ts";
import { WorkerThread } from "./worker-thread.ts";

export interface ThreadOptions {
  /** Threads that compute, the calling one included. Default: one per core. */
  readonly count?: number;
}

/** Runs work on the calling thread and on Node worker threads, which start when a job is large enough. */
export function threads(options: ThreadOptions = {}): ThreadExecutor {
  checkOptions("threads", options, ["count"]);
  const count = checkCount("count", options.count ?? availableParallelism());
  return pool(count, () => new WorkerThread(), inSharedMemory);
}

let processPool: Executor | undefined;

/** What a call uses when it is given no executor: in Node, one pool for the process, with a thread per core. */
export function defaultExecutor(): Executor {
  processPool ??= threads();
  return processPool;
}

import type { Executor } from "./executor.ts";
import { newStatistics, scheduleJob } from "./scheduler.ts";

/** Runs everything on the calling thread, pausing now and then so that timers and aborts get through. */
export function inline(): Executor {
  return { open: (task, shared, options) => scheduleJob(task, shared, [], newStatistics(), options?.signal) };
}

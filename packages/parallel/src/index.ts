/**
 * Run Covary's work inline or on threads.
 * @module @covary/parallel
 */

export type { CallOptions, Run, Stages } from "./call.ts";
export * from "./deprecated.ts";
export type { Executor, Job, JobOptions, Task } from "./executor.ts";
export { inline } from "./inline.ts";
export type { ThreadExecutor } from "./pool.ts";
export type { Statistics } from "./scheduler.ts";
export { defaultExecutor, type ThreadOptions, threads } from "./threads/threads.ts";
export { serveTasks, webWorkers } from "./web-workers.ts";

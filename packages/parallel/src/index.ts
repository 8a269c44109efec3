/**
 * Run Covary's work inline or on threads.
 * @module @covary/parallel
 */

export { CALL_OPTIONS, type CallOptions, portion, type Run, type Stages } from "./call.ts";
export type { Executor, Job, JobOptions, Task } from "./executor.ts";
export { inline } from "./inline.ts";
export { pause } from "./pause.ts";
export type { ThreadExecutor } from "./pool.ts";
export type { Statistics } from "./scheduler.ts";
export { inSharedMemory } from "./shared-memory.ts";
export { beginCall } from "./threads/begin-call.ts";
export { defaultExecutor, type ThreadOptions, threads } from "./threads/threads.ts";
export { serveTasks, webWorkers } from "./web-workers.ts";

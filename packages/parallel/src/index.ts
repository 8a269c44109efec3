export type { Executor, Job, JobOptions, Task } from "./executor.ts";
export { inline } from "./inline.ts";
export type { Statistics } from "./scheduler.ts";
export { defaultExecutor, type ThreadExecutor, type ThreadOptions, threads } from "./threads/threads.ts";
export { pause } from "./pause.ts";

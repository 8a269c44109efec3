export * from "./browser-internal.ts";
export { inline, inline as defaultExecutor } from "./inline.ts";
export { serveTasks, webWorkers } from "./web-workers.ts";

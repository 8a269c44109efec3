/**
 * Where other threads find this package's tasks: the build puts `tasks.js` beside this code. In a
 * bundle that has no URL or no such file, the work stays on the calling thread.
 */
export const TASK_MODULE = import.meta.url ? new URL("./tasks.js", import.meta.url).href : "";

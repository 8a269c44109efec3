/** Where other threads find this package's tasks. The build puts `tasks.js` beside this code. */
export const TASK_MODULE = new URL("./tasks.js", import.meta.url).href;

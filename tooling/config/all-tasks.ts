import { tasks as gp } from "../../packages/gp/src/tasks.ts";
import { tasks as inference } from "../../packages/inference/src/tasks.ts";
import { tasks as series } from "../../packages/state-space/src/tasks.ts";

/** In the root package, all packages look for their tasks in one file. */
export const tasks = [...gp, ...inference, ...series];

import type { Task } from "@covary/parallel";
import { descentTask } from "./ensemble/descent-task.ts";
import { chainTask } from "./mcmc/chain-task.ts";

/** The work that this package sends to other threads. */
export const tasks: ReadonlyArray<Task<never, never, unknown>> = [chainTask, descentTask];

import type { Task } from "@covary/parallel";
import { learnTask } from "./forecasting/learn-task.ts";

/** The work that this package sends to other threads. */
export const tasks: ReadonlyArray<Task<never, never, unknown>> = [learnTask];

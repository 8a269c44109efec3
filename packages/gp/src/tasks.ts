import type { Task } from "@covary/parallel";
import { localKrigingTask } from "./local/prediction.ts";
import { termsTask } from "./local/terms.ts";
import { tileTask } from "./local/tiles.ts";
import { projectionTask } from "./projection/posterior.ts";
import { chunkTask } from "./weights/chunk-sums.ts";

/** The work that this package sends to other threads. */
export const tasks: ReadonlyArray<Task<never, never, unknown>> = [
  projectionTask,
  localKrigingTask,
  tileTask,
  termsTask,
  chunkTask,
];

import type { Task } from "@covary/parallel";
import { projectionTask } from "./methods/features/posterior.ts";
import { localKrigingTask } from "./methods/neighbors/conditioning/prediction.ts";
import { tileTask } from "./methods/neighbors/conditioning/tiles.ts";
import { termsTask } from "./methods/neighbors/objective/terms.ts";
import { cavityTask } from "./methods/neighbors/propagation/cavities.ts";
import { chunkTask } from "./methods/weight-space/chunk-sums.ts";

/** The work that this package sends to other threads. */
export const tasks: ReadonlyArray<Task<never, never, unknown>> = [
  projectionTask,
  localKrigingTask,
  tileTask,
  termsTask,
  chunkTask,
  cavityTask,
];

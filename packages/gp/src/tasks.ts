import { exactKrigingTask } from "./exact/posterior.ts";
import { localKrigingTask } from "./local/prediction.ts";
import { termsTask } from "./local/terms.ts";

/** The work that this package sends to other threads. */
export const tasks = [exactKrigingTask, localKrigingTask, termsTask];

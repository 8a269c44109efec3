import { CovaryError } from "@covary/core";
import type { Run, Task } from "@covary/parallel";
import type { FitState } from "../result/fit-state.ts";
import { type Lesson, learn } from "./learn.ts";
import type { Definition } from "./model.ts";

type Outcome = FitState | Pick<CovaryError, "code" | "message">;

export const learnTask: Task<Definition, Lesson, Outcome> = {
  name: "forecast",
  // The build puts `tasks.js` beside this code. In a bundle with no such file, the work stays on the calling thread.
  module: import.meta.url ? new URL("./tasks.js", import.meta.url).href : "",
  prepare: (definition) => (lesson) => {
    try {
      return learn(definition, lesson);
    } catch (error) {
      if (error instanceof CovaryError) return { code: error.code, message: error.message };
      throw error;
    }
  },
};

const MILLISECONDS_A_ROW = 0.4;

/** Fits one definition to many series, in parallel. A series that cannot be fitted gives its error. */
export async function learnAll(
  definition: Definition,
  lessons: readonly Lesson[],
  { executor, signal, report }: Run,
): Promise<Array<FitState | CovaryError>> {
  const rows = lessons.reduce((sum, { series }) => sum + series.times.length, 0);
  const job = executor.open(learnTask, definition, {
    signal,
    expectedMilliseconds: lessons.length > 1 ? rows * MILLISECONDS_A_ROW : 0,
    distribute: lessons.length > 1,
  });
  const found = new Array<FitState | CovaryError>(lessons.length);
  let done = 0;
  try {
    await job.run(
      lessons.length,
      (i) => lessons[i],
      (outcome, i) => {
        found[i] = "code" in outcome ? new CovaryError(outcome.code, outcome.message) : outcome;
        report(++done / lessons.length);
      },
    );
  } finally {
    await job.close();
  }
  return found;
}

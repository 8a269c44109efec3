import type { Run, Task } from "@covary/parallel";

/** Long enough that messages cost little, and short enough that progress and aborting feel prompt. */
const SEGMENT_MILLISECONDS = { local: 50, remote: 400 };

/** Long computations that can each be paused after any amount of work, and resumed on any thread. */
export interface Resumable<Input, Output> {
  /** The guessed time of a unit of work, and the guessed units in all. */
  readonly nanoseconds: number;
  readonly units: number;
  /** Which of them are unfinished. */
  pending(): readonly number[];
  input(index: number, budget: number): Input;
  /** Takes in a segment, and returns the fraction of all the work that is done. */
  accept(index: number, output: Output): number;
}

/** Advances them all in rounds of equal work, so that threads stay evenly loaded. The budget follows the clock. */
export async function runInRounds<Shared, Input, Output>(
  task: Task<Shared, Input, Output>,
  shared: Shared,
  work: Resumable<Input, Output>,
  { executor, signal, report }: Run,
): Promise<void> {
  const job = executor.open(task, shared, {
    signal,
    distribute: true,
    expectedMilliseconds: (work.units * work.nanoseconds) / 1e6,
  });
  try {
    const wanted = SEGMENT_MILLISECONDS[executor.isRemote ? "remote" : "local"];
    let budget = Math.ceil((wanted * 1e6) / work.nanoseconds / 8);
    // A slow network is no reason for shorter segments.
    const least = executor.isRemote ? budget : 1;
    for (let pending = work.pending(); pending.length > 0; pending = work.pending()) {
      const started = performance.now();
      await job.run(
        pending.length,
        (i) => work.input(pending[i], budget),
        (output, i) => report(work.accept(pending[i], output)),
      );
      const each = (performance.now() - started) / Math.ceil(pending.length / 2);
      budget = Math.max(least, Math.ceil(budget * Math.min(2, wanted / each)));
    }
  } finally {
    await job.close();
  }
}

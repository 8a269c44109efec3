import type { Run, Task } from "@covary/parallel";

/** Long enough that messages cost little, and short enough that progress and aborting feel prompt. */
const SEGMENT_MILLISECONDS = { local: 50, remote: 400 };

/** Long computations that can each be paused after any amount of work, and resumed on any thread. */
export interface Resumable<Input, Output> {
  /** The guessed time of all the work. */
  readonly expectedMilliseconds: number;
  /** Which of them are unfinished. */
  pending(): readonly number[];
  /** The input of a segment that runs for this long, and for at least one step. */
  input(index: number, milliseconds: number): Input;
  /** Takes in a segment, and returns the fraction of all the work that is done. */
  accept(index: number, output: Output): number;
}

/** Advances them all in segments of equal time, so that a fast thread does not wait for a slow one. */
export async function runInRounds<Shared, Input, Output>(
  task: Task<Shared, Input, Output>,
  shared: Shared,
  work: Resumable<Input, Output>,
  { executor, signal, report }: Run,
): Promise<void> {
  const job = executor.open(task, shared, {
    signal,
    distribute: true,
    expectedMilliseconds: work.expectedMilliseconds,
  });
  try {
    const longest = SEGMENT_MILLISECONDS[executor.isRemote ? "remote" : "local"];
    for (let round = 0, pending = work.pending(); pending.length > 0; round++, pending = work.pending()) {
      // The first segments are short, so that a thread that is still starting misses little.
      const milliseconds = longest * Math.min(1, 2 ** (round - 3));
      // Each has its turn on every thread, so that they end together.
      const indexOf = (i: number): number => pending[(i + round) % pending.length];
      await job.run(
        pending.length,
        (i) => work.input(indexOf(i), milliseconds),
        (output, i) => report(work.accept(indexOf(i), output)),
      );
    }
  } finally {
    await job.close();
  }
}

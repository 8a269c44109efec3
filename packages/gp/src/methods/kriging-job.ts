import { type Matrix, zeros } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import type { Run, Task } from "@covary/parallel";
import type { Kriged } from "../data/trend.ts";

/** New points, with the values there of the training columns. */
export interface Targets {
  readonly x: Matrix;
  readonly columns: Matrix;
  /** For each target, a training row that its neighbours must not include. */
  readonly rows?: Int32Array;
}

export interface Plan<Input> {
  /** What a piece of work needs for its targets. */
  input(targets: Targets): Input;
  readonly distribute: boolean;
  /** Points per piece of work. Rounding depends on it, so it must not depend on the executor. */
  readonly chunk: number;
  readonly microsecondsEach: number;
  /** For each point. Default 1. */
  readonly variances?: number;
  /** The order in which to visit the points. */
  readonly order?: () => Int32Array;
}

/** Spreads a kriging task over the executor, and puts the results back in the order of the targets. */
export async function krigeInChunks<Shared, Input>(
  task: Task<Shared, Input, Kriged>,
  shared: Shared,
  { x, columns, rows: own }: Targets,
  plan: Plan<Input>,
  run: Run,
): Promise<Kriged> {
  const { cols } = columns;
  const expectedMilliseconds = (x.rows * plan.microsecondsEach) / 1000;
  const job = run.executor.open(task, shared, {
    expectedMilliseconds,
    signal: run.signal,
    distribute: plan.distribute,
  });
  try {
    const order = plan.order?.() ?? indexRange(x.rows);
    const errors = zeros(x.rows, cols);
    const { variances = 1 } = plan;
    const variance = new Float64Array(x.rows * variances);
    const count = Math.ceil(x.rows / plan.chunk);
    const rowsOf = (index: number): Int32Array =>
      order.subarray(index * plan.chunk, (index + 1) * plan.chunk);
    let done = 0;
    await job.run(
      count,
      (index) =>
        plan.input({
          x: takeRows(x, rowsOf(index)),
          columns: takeRows(columns, rowsOf(index)),
          rows: own && rowsOf(index).map((i) => own[i]),
        }),
      (kriged, index) => {
        const rows = rowsOf(index);
        for (let i = 0; i < rows.length; i++) {
          for (let r = 0; r < variances; r++)
            variance[rows[i] * variances + r] = kriged.variance[i * variances + r];
          for (let j = 0; j < cols; j++) errors.data[rows[i] * cols + j] = kriged.errors.data[i * cols + j];
        }
        run.report(++done / count);
      },
    );
    return { errors, variance };
  } finally {
    await job.close();
  }
}

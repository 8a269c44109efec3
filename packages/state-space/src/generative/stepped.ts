// A series as the steps that a step model takes.

import { CovaryError } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import type { Grid } from "../calendar/grid.ts";
import { spread } from "../linear/merge.ts";
import { changesOf, type Series } from "../series.ts";

export interface Stepped {
  /** A row for each step. One that the table lacks has no output, and the inputs of the row before. */
  readonly series: Series;
  /** The step of each of the table's rows. */
  readonly rows: Int32Array;
  /** The step of each of some later times, counted from 0 after the last. Undefined if any is not such a step. */
  stepsAhead(times: Float64Array): Int32Array | undefined;
}

/** With no calendar, a forecast's times must be the next steps, with none left out. */
function countedAhead({ times }: Series, wanted: Float64Array): Int32Array | undefined {
  const steps = changesOf(times).sort();
  const [least, most] = [steps[0] ?? 0, steps.at(-1) ?? Infinity];
  const sorted = wanted.toSorted();
  const isNext = changesOf(Float64Array.of(times[times.length - 1], ...sorted)).every(
    (step) => step > 0.85 * least && step < 1.15 * most,
  );
  const stepOf = new Map(Array.from(sorted, (time, k) => [time, k]));
  return isNext ? Int32Array.from(wanted, (time) => stepOf.get(time) ?? 0) : undefined;
}

/** The rows of the calendar, if no two of the table's share one. Otherwise the table's own rows. */
export function steppedOf(series: Series, grid: Grid | undefined): Stepped {
  if (!grid || grid.rows.some((row, i) => row === grid.rows[i - 1]))
    return {
      series,
      rows: indexRange(series.times.length),
      stepsAhead: (times) => countedAhead(series, times),
    };
  const { rows, length } = grid;
  const latest = new Int32Array(length);
  for (const [i, row] of rows.entries()) latest.fill(i, row, rows[i + 1] ?? length);
  return {
    rows,
    series: {
      times: Float64Array.from(latest, (_, row) => row),
      inputs: takeRows(series.inputs, latest),
      outputs: {
        ...series.outputs,
        rows: length,
        data: spread(series.outputs.data, rows, length, Number.NaN),
      },
    },
    stepsAhead(times) {
      const steps = grid.rowsAt(times).map((row) => row - length);
      const areSteps =
        steps.every((step) => Number.isInteger(step) && step >= 0) && new Set(steps).size === steps.length;
      return areSteps ? Int32Array.from(steps) : countedAhead(series, times);
    },
  };
}

/** Without a calendar, the rows must be about evenly spaced. */
export function checkSteps({ times, outputs }: Series, given: number, name: string): void {
  const steps = changesOf(times).sort();
  const usual = steps[steps.length >> 1];
  if (steps[0] < usual / 2 || steps[0] === 0 || steps[steps.length - 1] > 5.5 * usual)
    throw new CovaryError(
      "invalid-data",
      `A step model needs one value of "${name}" at a step, but some times are repeated or uneven. Use a GP or a linear model, which take any times.`,
    );
  if (!outputs.data.subarray(given).some(Number.isFinite))
    throw new CovaryError(
      "invalid-data",
      `The model has ${given} lags, but there are only ${times.length} rows. Give more.`,
    );
}

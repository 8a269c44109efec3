import { CovaryError, type Table } from "@covary/core";
import type { Detection } from "../detection/detection.ts";
import { type Columns, mapColumns, pick, Reader, type Renames, rowError } from "./columns.ts";

/** When the source was watched. Each row also holds the conditions that the detection curve reads. */
export interface WindowOptions {
  /** Stretches of unbroken observation, with the columns `start` and `end`. */
  readonly windows?: Table;
  /** Snapshots, with the column `time`, including those that saw nothing. Each sees the events that are still under way. */
  readonly overpasses?: Table;
  /** Of an event, in hours. Its mass is its size times this. Default 1. */
  readonly duration?: number;
  readonly columns?: Renames;
}

/** Intervals, in order, in which an event that starts can be seen. */
export interface ObservationWindows {
  readonly from: Float64Array;
  readonly to: Float64Array;
  readonly conditions: Columns;
  readonly snapshots: boolean;
  readonly dated: boolean;
}

export function readWindows(
  { windows, overpasses, duration, columns }: WindowOptions,
  detection: Pick<Detection, "conditions"> | undefined,
): ObservationWindows {
  const table = windows ?? overpasses;
  if (!table || (windows && overpasses))
    throw new CovaryError(
      "invalid-option",
      "Say when the source was watched, since quiet time counts too: give either windows, as [{ start, end }], or overpasses.",
    );
  if (overpasses && duration === undefined)
    throw new CovaryError(
      "invalid-option",
      "An overpass sees the events that are under way, so give their duration, in hours.",
    );
  const name = windows ? "windows" : "overpasses";
  const reader = new Reader(name, table, columns);
  const ends = reader.read(windows ? "end" : "time");
  const starts = windows ? reader.read("start") : ends.map((end) => end - (duration ?? 1) / 24);
  if (ends.length === 0) throw new CovaryError("invalid-data", `${name} is empty. Give at least one row.`);
  const order = [...ends.keys()].sort((a, b) => starts[a] - starts[b]);
  for (const [k, row] of order.entries()) {
    if (!(starts[row] < ends[row]))
      throw new CovaryError(
        "invalid-data",
        `Row ${row} of ${name} does not end after it starts. Correct it.`,
      );
    if (k > 0 && starts[row] < ends[order[k - 1]] - (windows ? 0 : 1e-9))
      throw new CovaryError(
        "invalid-data",
        `Rows ${order[k - 1]} and ${row} of ${name} ${windows ? "overlap" : "are less than one duration apart"}, so an event could count twice. Merge them.`,
      );
  }
  return {
    from: pick(starts, order),
    to: pick(ends, order),
    conditions: mapColumns(reader.conditions(detection?.conditions), (values) => pick(values, order)),
    snapshots: !windows,
    dated: reader.holdsDates(windows ? "end" : "time"),
  };
}

/** The first index in `ordered` that holds at least `value`. */
export function firstFrom(ordered: Float64Array, value: number): number {
  let [low, high] = [0, ordered.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ordered[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The interval of each event. One on a boundary belongs to the earlier interval. */
export function windowsOfEvents(
  times: Float64Array,
  { from, to, snapshots }: ObservationWindows,
  column: string,
): Float64Array {
  return times.map((time, row) => {
    const k = firstFrom(to, time);
    if (snapshots ? to[k] === time : from[k] <= time) return k;
    throw rowError(
      row,
      column,
      snapshots
        ? "is not the time of an overpass. Add the overpass, or correct the time."
        : "is outside every window of observation. Widen the window, or leave the event out.",
    );
  });
}

import { changesOf, type SeriesColumns } from "../series.ts";
import { type Calendar, meanStep, momentAt, rowOf } from "./calendar.ts";
import { inferCalendar } from "./infer.ts";
import { DAY, zoneOf } from "./zone.ts";

export const momentsIn = (times: Float64Array, { dates }: Pick<SeriesColumns, "dates">): Float64Array =>
  dates ? times.map((time) => Math.round(dates.origin + time * dates.unit)) : times;

/** Times as the user gave them. */
export const shownTimes = (times: Float64Array, columns: SeriesColumns): number[] | Date[] =>
  columns.dates ? Array.from(momentsIn(times, columns), (moment) => new Date(moment)) : [...times];

/** For a message. */
export function timeText(time: number, columns: SeriesColumns): string {
  const [shown] = shownTimes(Float64Array.of(time), columns);
  return shown instanceof Date ? shown.toISOString().replace("T00:00:00.000Z", "") : `${shown}`;
}

/** `zone` is that of the clock which dates may keep to. Default: this machine's. */
export const calendarOf = (
  times: Float64Array,
  columns: Pick<SeriesColumns, "dates">,
  zone?: string,
): Calendar | undefined =>
  inferCalendar(momentsIn(times, columns), columns.dates !== undefined, columns.dates && zoneOf(zone));

/** A series' rows on its calendar, counted from its first. */
export interface Grid {
  readonly calendar: Calendar;
  /** The calendar's own number for row 0. */
  readonly first: number;
  /** The nearest row to each training time, and how many there are up to the last. */
  readonly rows: Int32Array;
  readonly length: number;
  /** Not whole for a time that lies between two. */
  rowsAt(times: Float64Array): Float64Array;
}

export function gridOf(calendar: Calendar, times: Float64Array, columns: Pick<SeriesColumns, "dates">): Grid {
  const absolute = (some: Float64Array): Float64Array =>
    momentsIn(some, columns).map((moment) => rowOf(calendar, moment));
  const own = absolute(times).map(Math.round);
  // Rows go back when the clocks do.
  const first = own.reduce((a, b) => Math.min(a, b));
  return {
    calendar,
    first,
    rows: Int32Array.from(own, (row) => row - first),
    length: own.reduce((a, b) => Math.max(a, b)) - first + 1,
    rowsAt: (some) => absolute(some).map((row) => row - first),
  };
}

/** The times that follow a series: by its calendar, or with none at its median step. */
export function nextTimes(
  times: Float64Array,
  columns: SeriesColumns,
  calendar: Calendar | undefined,
  count: number,
): number[] | Date[] {
  const last = times.slice(-1);
  if (!calendar) {
    const steps = changesOf(times)
      .filter((step) => step > 0)
      .sort();
    return shownTimes(
      Float64Array.from({ length: count }, (_, k) => last[0] + (k + 1) * (steps[steps.length >> 1] ?? 1)),
      columns,
    );
  }
  const row = Math.round(rowOf(calendar, momentsIn(last, columns)[0]));
  // Within a day, steps are even when the clocks change, and so skip or repeat a row.
  const latest =
    calendar.kind === "even" && calendar.zone && calendar.step <= DAY / 24
      ? momentsIn(last, columns)[0]
      : undefined;
  const moments = Array.from({ length: count }, (_, k) =>
    latest === undefined ? momentAt(calendar, row + k + 1) : latest + (k + 1) * meanStep(calendar),
  );
  return columns.dates ? moments.map((moment) => new Date(Math.round(moment))) : moments;
}

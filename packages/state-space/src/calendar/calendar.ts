import { DAY, fromWall, modulo, toWall, WEEK, YEAR } from "./zone.ts";

/** Numbers the times of a regular series. A moment is a date's milliseconds since 1970, or else the time itself. Plain data. */
export type Calendar = { readonly origin: number; readonly zone?: string } & (
  | { readonly kind: "even"; readonly step: number }
  /**
   * Every `step` months, on this `day` or the month's last, and perhaps on an `earlier` day too. With `onWeekdays`, a date
   * at a weekend moves to the nearest weekday that lies towards the middle of the month.
   */
  | {
      readonly kind: "months";
      readonly step: number;
      readonly day: number;
      readonly earlier?: number;
      readonly onWeekdays?: boolean;
    }
  /** The same times in each week, as offsets from the origin's, such as weekdays or opening hours. */
  | { readonly kind: "weekly"; readonly slots: readonly number[] }
);

/** A cycle that a calendar suggests. */
export interface Season {
  readonly name: string;
  /** Its length in rows, which need not be whole, and in moments. */
  readonly rows: number;
  readonly duration: number;
}

export const meanStep = (calendar: Calendar): number =>
  calendar.kind === "weekly"
    ? WEEK / calendar.slots.length
    : calendar.step * (calendar.kind === "months" ? YEAR / (calendar.earlier ? 24 : 12) : 1);

function wallAt(calendar: Calendar, row: number): number {
  if (calendar.kind === "even") return calendar.origin + row * calendar.step;
  if (calendar.kind === "weekly") {
    const { length } = calendar.slots;
    return calendar.origin + Math.floor(row / length) * WEEK + calendar.slots[modulo(row, length)];
  }
  const date = new Date(calendar.origin);
  const { step, day, earlier, onWeekdays } = calendar;
  const own = earlier && modulo(row, 2) === 1 ? earlier : day;
  date.setUTCMonth(date.getUTCMonth() + (earlier ? Math.ceil(row / 2) : row * step) + 1, 0);
  const wall = date.setUTCDate(Math.min(own, date.getUTCDate()));
  const [sunday, saturday] = own > 14 ? [-2, -1] : [1, 2];
  return onWeekdays && date.getUTCDay() % 6 === 0
    ? wall + DAY * (date.getUTCDay() === 0 ? sunday : saturday)
    : wall;
}

/** The origin is row 0. */
export const momentAt = (calendar: Calendar, row: number): number =>
  fromWall(wallAt(calendar, row), calendar.zone);

export function rowOfWall(calendar: Calendar, wall: number): number {
  const guess = (wall - calendar.origin) / meanStep(calendar);
  if (calendar.kind === "even") return guess;
  let row = Math.floor(guess);
  while (wallAt(calendar, row) > wall) row--;
  while (wallAt(calendar, row + 1) <= wall) row++;
  return row + (wall - wallAt(calendar, row)) / (wallAt(calendar, row + 1) - wallAt(calendar, row));
}

/** A moment this near a row, in steps, belongs to it, as a month's last trading day does. */
export const NEAR = 0.15;

/** The row of a moment. It is not whole for one that lies well between two. */
export function rowOf(calendar: Calendar, moment: number): number {
  const wall = toWall(moment, calendar.zone);
  const row = rowOfWall(calendar, wall);
  const nearest = Math.round(row);
  const isNear =
    calendar.kind === "weekly" ? Math.abs(row - nearest) < NEAR / 3 : Math.abs(row - nearest) < NEAR;
  return isNear ? nearest + 0 : row;
}

/** Of a day, a week and a year, those that take at least two rows. Numbers have a cycle of 1 if their step divides it, or of 365.25 if they could be months counted in days. */
export function seasonsOf(calendar: Calendar, areDates: boolean): Season[] {
  const step = meanStep(calendar);
  const seasons = (
    areDates
      ? Object.entries({ daily: DAY, weekly: WEEK, yearly: YEAR })
      : [["unit", step > 20 && step < 100 ? YEAR / DAY : 1] as const]
  ).map(([name, duration]) => ({ name, duration, rows: duration / step }));
  if (calendar.kind === "weekly") {
    const days = new Set(calendar.slots.map((slot) => Math.floor(modulo(calendar.origin + slot, WEEK) / DAY)))
      .size;
    seasons[0].rows = calendar.slots.length % days === 0 ? calendar.slots.length / days : 0;
  }
  return seasons
    .map((season) => ({ ...season, rows: wholeIfNear(season.rows, areDates ? 1e-9 : 0.005) }))
    .filter(({ rows }) => rows >= 2 && (areDates || Number.isInteger(rows)))
    .map((season) => (areDates ? season : { ...season, name: `${season.rows}-step` }));
}

const wholeIfNear = (rows: number, share: number): number =>
  Math.abs(rows - Math.round(rows)) <= share * rows ? Math.round(rows) : rows;

/** With the calendar's name for it, if it has one. */
export function seasonOfRows(calendar: Calendar, rows: number, areDates: boolean): Season {
  const known = areDates
    ? seasonsOf(calendar, true).find((season) => Math.abs(rows / season.rows - 1) < 0.015)
    : undefined;
  return {
    name: known?.name ?? `${Number(rows.toPrecision(5))}-step`,
    rows,
    duration: known?.duration ?? rows * meanStep(calendar),
  };
}

/** A period in units of time. One shorter than two steps cannot be seen, so it is taken as a number of rows. */
export function seasonOfPeriod(calendar: Calendar, period: number, unit: number | undefined): Season {
  const duration = period * (unit ?? 1);
  const isRows = duration < 1.95 * meanStep(calendar) && period >= 2;
  const same = seasonsOf(calendar, unit !== undefined).find(
    (season) => Math.abs((isRows ? period / season.rows : duration / season.duration) - 1) < 0.015,
  );
  return (
    same ?? seasonOfRows(calendar, isRows ? period : wholeIfNear(duration / meanStep(calendar), 0.002), false)
  );
}

/** A period of 1 that is under two steps means no season, as in R. */
export const seasonsGiven = (
  calendar: Calendar,
  periods: readonly number[],
  unit: number | undefined,
): Season[] =>
  periods
    .map((period) => seasonOfPeriod(calendar, period, unit))
    .filter(({ rows }, k) => periods[k] !== 1 || rows >= 2);

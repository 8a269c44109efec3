import { type Calendar, NEAR, rowOfWall } from "./calendar.ts";
import { DAY, modulo, toWall, WEEK, YEAR } from "./zone.ts";

/** The share of the times that may lie off the calendar, and the least share of its rows that must have one. */
const STRAYS = 0.03;
const LEAST_FILL = 0.1;
/** A zone is tried on the latest times alone, since each takes microseconds: this many, or five weeks of them up to the most. */
const LATEST = 2000;
const MOST_LATEST = 60_000;

/** The median gap, and a small one, in case most rows are absent. */
function usualGaps(walls: Float64Array): number[] {
  const gaps = walls
    .subarray(1)
    .map((wall, i) => wall - walls[i])
    .sort();
  return [...new Set([0.5, 0.1].map((share) => gaps[Math.floor(share * (gaps.length - 1))]))];
}

function monthly(walls: Float64Array, gap: number): Calendar[] {
  const step = Math.round(gap / (YEAR / 12));
  const isTwice = Math.abs(gap / (YEAR / 24) - 1) < 0.15 && walls.length >= 6;
  if (!isTwice && (step < 1 || Math.abs(gap / (step * (YEAR / 12)) - 1) > 0.1)) return [];
  const plain = Array.from(walls, (wall) => new Date(wall).getUTCDate());
  const days = plain
    .map((day, i) => (new Date(walls[i] + DAY).getUTCDate() === 1 ? 31 : day))
    .sort((a, b) => a - b);
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => days[Math.floor(share * days.length)]);
  const origin = walls[walls.length - 1];
  if (isTwice)
    return high - low >= 13 && high - low <= 17 && new Set(days).size <= 2 + STRAYS * days.length
      ? [{ kind: "months", step: 1, day: high, earlier: low, origin }]
      : [];
  const fixed = [...new Set([middle, Math.max(...plain)])].map((day) => ({
    kind: "months" as const,
    step,
    day,
    origin,
  }));
  const areWeekdays =
    walls.length >= 12 &&
    walls.every((wall) => new Date(wall).getUTCDay() % 6 > 0) &&
    (middle <= 4 || middle >= 27);
  return [...(areWeekdays ? [{ ...fixed[0], day: middle <= 4 ? 1 : 31, onWeekdays: true }] : []), ...fixed];
}

/** The times of the week that recur, if they leave out a good part of it. */
function weekly(walls: Float64Array, gap: number): Calendar[] {
  const last = walls[walls.length - 1];
  const weeks = (last - walls[0] + gap) / WEEK;
  const counts = new Map<number, number>();
  for (const wall of walls) counts.set(modulo(wall, WEEK), (counts.get(modulo(wall, WEEK)) ?? 0) + 1);
  const usual = [...counts].flatMap(([slot, count]) => (count >= weeks / 4 ? slot : []));
  const origin = walls.findLast((wall) => (counts.get(modulo(wall, WEEK)) ?? 0) >= weeks / 4);
  const areWeekdays =
    gap === DAY && usual.length === 5 && usual.every((slot) => new Date(slot).getUTCDay() % 6 > 0);
  const isSeen = areWeekdays ? weeks > 1 : weeks >= 2.5 && walls.length >= 0.75 * weeks * usual.length;
  if (origin === undefined || !isSeen || usual.length < 2 || usual.length > (0.9 * WEEK) / gap) return [];
  return [
    { kind: "weekly", origin, slots: usual.map((slot) => modulo(slot - origin, WEEK)).sort((a, b) => a - b) },
  ];
}

/** Steps of the gap itself, of the nearest whole days, and of the gap's mean, which undoes the rounding of times such as 1959.083. */
function even(walls: Float64Array, gap: number, areDates: boolean): Calendar[] {
  const count = walls.subarray(1).reduce((sum, wall, i) => sum + Math.round((wall - walls[i]) / gap), 0);
  const steps = [
    gap,
    ...(areDates && gap > 0.9 * DAY ? [DAY * Math.round(gap / DAY)] : []),
    (walls[walls.length - 1] - walls[0]) / count,
  ];
  // The last time may itself be a stray.
  return steps.flatMap((step) =>
    Array.from(walls.slice(-2).reverse(), (origin): Calendar => ({ kind: "even", step, origin })),
  );
}

function fits(calendar: Calendar, walls: Float64Array, tolerance: number, strays: number): boolean {
  const rows = walls.map((wall) => rowOfWall(calendar, wall));
  const off = rows.filter(
    (row, i) => !(Math.abs(row - Math.round(row)) < tolerance) || Math.round(row) === Math.round(rows[i - 1]),
  );
  return (
    off.length <= strays * walls.length && walls.length >= LEAST_FILL * (rows[rows.length - 1] - rows[0])
  );
}

/** The calendar that some rising moments keep to, in UTC or in the zone. Undefined if they are uneven. */
export function inferCalendar(
  all: Float64Array,
  areDates: boolean,
  zone: string | undefined,
): Calendar | undefined {
  const moments = all.filter((moment, i) => moment !== all[i - 1]);
  if (moments.length < 2) return undefined;
  const recent = areDates
    ? moments.filter((moment) => moment > moments[moments.length - 1] - 5 * WEEK).length
    : 0;
  const latest = moments.subarray(-(recent > LATEST && recent <= MOST_LATEST ? recent : LATEST));
  const views = [undefined, ...(zone ? [zone] : [])].map((own) => ({
    zone: own,
    walls: latest.map((moment) => toWall(moment, own)),
  }));
  const atMidnight = ({ walls }: (typeof views)[number]): number =>
    Number(walls.every((wall) => wall % DAY === 0));
  views.sort((a, b) => atMidnight(b) - atMidnight(a));
  const candidates = (make: (walls: Float64Array, gap: number) => Calendar[]) =>
    views.flatMap(({ zone: own, walls }) =>
      usualGaps(walls).flatMap((gap) =>
        make(walls, gap).map((calendar) => ({ walls, calendar: { ...calendar, ...(own && { zone: own }) } })),
      ),
    );
  const tried = [
    ...(areDates ? [monthly, weekly] : []),
    (walls: Float64Array, gap: number) => even(walls, gap, areDates),
  ].flatMap(candidates);
  for (const [tolerance, strays] of [
    [1e-6, 0],
    [1e-6, STRAYS],
    [NEAR, STRAYS],
  ]) {
    const found = tried.find(
      ({ calendar, walls }) =>
        fits(calendar, walls, tolerance, strays) &&
        (moments.length === latest.length ||
          fits(calendar, moments, calendar.zone ? Infinity : NEAR, 2 * STRAYS)),
    );
    if (found) return found.calendar;
  }
  return undefined;
}

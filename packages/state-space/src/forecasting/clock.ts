// Whether a daily season follows the sun or the clocks, which differ under daylight saving.

import type { Calendar } from "../calendar/calendar.ts";
import { gridOf, momentsIn } from "../calendar/grid.ts";
import { DAY, toWall, zoneOf } from "../calendar/zone.ts";
import { changesOf, type Series, type SeriesColumns } from "../series.ts";
import { onGrid } from "./combination.ts";
import { phaseMeans } from "./decompose.ts";

/** The log likelihood that it takes to overrule a zone that was given, or to follow one that was not. */
const EVIDENCE = 5;

/** What the time of the day or week leaves unexplained of the changes from row to row. */
function unexplained(series: Series, layout: SeriesColumns, calendar: Calendar, period: number): number {
  const changes = changesOf(onGrid(series, gridOf(calendar, series.times, layout)).y);
  const means = phaseMeans(changes, period);
  const squares = changes.map((change, t) => (change - means[t % period]) ** 2).filter(Number.isFinite);
  return squares.reduce((a, b) => a + b, 0) / squares.length;
}

/**
 * Steps of an hour or less are even in UTC, but their rows may be counted on the zone's clock. They are if the zone
 * was given, unless the data speak against it, and otherwise if the data speak for it.
 */
export function onClock(
  calendar: Calendar,
  series: Series,
  layout: SeriesColumns,
  given: string | undefined,
): Calendar {
  const zone = layout.dates && zoneOf(given);
  if (!zone || calendar.kind !== "even" || calendar.zone || (DAY / 24) % calendar.step !== 0) return calendar;
  const local = { ...calendar, zone, origin: toWall(calendar.origin, zone) };
  const days = momentsIn(series.times, layout).filter(
    (_, i, { length }) => i % Math.ceil(length / 100) === 0 || i === length - 1,
  );
  if (new Set(days.map((moment) => toWall(moment, zone) - moment)).size === 1)
    return given === undefined ? calendar : local;
  const day = DAY / calendar.step;
  const { length } = series.times;
  const [bySun, byClock] = [calendar, local].map((each) =>
    unexplained(series, layout, each, length >= 21 * day ? 7 * day : day),
  );
  const gain = (length / 2) * Math.log(bySun / byClock) || 0;
  return gain > (given === undefined ? EVIDENCE : -EVIDENCE) ? local : calendar;
}

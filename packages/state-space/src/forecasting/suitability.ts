// Whether a series suits the models that count the rows of a calendar.

import type { Warning } from "@covary/core";
import { brief, warning } from "@covary/core/internal";
import { type Calendar, seasonOfPeriod, seasonsGiven, seasonsOf } from "../calendar/calendar.ts";
import { gridOf, timeText } from "../calendar/grid.ts";
import { changesOf, type Series, type SeriesColumns } from "../series.ts";
import type { Definition } from "./model.ts";

/** With more of the rows than this sharing a step with a different value, the spread within a step matters. */
const MOST_TIED = 0.1;
export const LEAST_VALUES = 3;

export interface Suitability {
  /** Why they cannot be used, as a clause. */
  readonly obstacle?: string;
  readonly warnings: readonly Warning[];
}

function farTime({ times }: Series, layout: SeriesColumns): Warning[] {
  const gaps = changesOf(times);
  const widest = gaps.indexOf(gaps.reduce((a, b) => Math.max(a, b), 0));
  if (times.length < 8 || !(gaps[widest] > (times[times.length - 1] - times[0]) / 2)) return [];
  const [from, to] = [widest, widest + 1].map((i) => timeText(times[i], layout));
  return [
    warning(
      "uneven-times",
      `There is no row from ${from} to ${to}, which is most of the series' span.`,
      "Check those times.",
      { columns: [layout.time] },
    ),
  ];
}

/** A period that is no season of the calendar in units of time, but would be one in rows. */
export function periodWarnings(
  periods: readonly number[] | undefined,
  calendar: Calendar | undefined,
  { dates }: SeriesColumns,
): Warning[] {
  if (!calendar) return [];
  const known = seasonsOf(calendar, dates !== undefined);
  return (periods ?? []).flatMap((period) => {
    const { name, rows } = seasonOfPeriod(calendar, period, dates?.unit);
    const meant = known.find((season) => Math.round(season.rows) === period);
    if (!meant || known.some((season) => season.name === name)) return [];
    const remedy = `For a ${meant.name} season, give ${brief(meant.duration / (dates?.unit ?? 1), 6)}.`;
    return warning(
      "suspect-period",
      `The period ${period} is in units of time, and so is ${brief(rows, 5)} rows.`,
      remedy,
    );
  });
}

export function suitability(
  definition: Definition,
  series: Series,
  layout: SeriesColumns,
  calendar: Calendar | undefined,
): Suitability {
  const { data } = series.outputs;
  if (!calendar)
    return {
      obstacle: series.times[0] === series.times.at(-1) ? "there is only one time" : "the times are uneven",
      warnings: farTime(series, layout),
    };
  const { rows, length } = gridOf(calendar, series.times, layout);
  const seen = [...rows.keys()].filter((i) => !Number.isNaN(data[i]));
  const tied = seen.filter((i, k) => rows[i] === rows[seen[k - 1]] && data[i] !== data[seen[k - 1]]);
  const isMany = tied.length > MOST_TIED * seen.length;
  const fact = `${tied.length} of ${seen.length} rows share their time with a different value, first at ${timeText(series.times[tied[0] ?? 0], layout)}.`;
  const remedy =
    "If the table holds several series, name the column that tells them apart with the by option.";
  const tie = warning("tied-times", isMany ? fact : `${fact} Their mean is used.`, remedy, {
    count: tied.length,
    total: seen.length,
    options: ["by"],
  });
  const periods = definition.family === "default" ? definition.periods : undefined;
  const warnings = [
    ...(tied.length > 0 ? [tie] : []),
    ...farTime(series, layout),
    ...periodWarnings(periods, calendar, layout),
  ];
  const lengths = seasonsGiven(calendar, periods ?? [], layout.dates?.unit).map((season) => season.rows);
  const obstacles = {
    "many times have several values": isMany,
    [`there are fewer than ${LEAST_VALUES} values`]: new Set(seen.map((i) => rows[i])).size < LEAST_VALUES,
    "the data hold under two cycles of a period": lengths.some((each) => length < 2 * each),
    "a period is under two steps": lengths.some((each) => each < 2),
  };
  return { obstacle: Object.entries(obstacles).find(([, holds]) => holds)?.[0], warnings };
}

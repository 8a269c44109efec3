// The columns whose coefficients are learned: regressors, events, and the waves of a season that is not whole rows.

import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { meanStep, momentAt, rowOf } from "../calendar/calendar.ts";
import type { Grid } from "../calendar/grid.ts";
import { DAY, toWall } from "../calendar/zone.ts";
import { momentsOf } from "../series.ts";
import type { FoundSeason } from "./seasons.ts";

type Time = Date | number;

/** The times at which something happens, or the span over which it holds. With no `to`, that is for good. */
export type SeriesEvent = Time | readonly Time[] | { readonly from: Time; readonly to?: Time };

/** Plain data. Each span is of moments, with both ends included. */
export interface Event {
  readonly name: string;
  readonly areDates: boolean;
  readonly spans: ReadonlyArray<readonly [from: number, to: number | null]>;
}

export function checkEvents(events: Readonly<Record<string, SeriesEvent>> = {}): Event[] {
  const refuse = (name: string, value: unknown): never => {
    throw new CovaryError(
      "invalid-option",
      `${name} is ${describeValue(value)}. Give dates by name, as in { strike: [date], law: { from: date } }.`,
    );
  };
  if (typeof events !== "object" || events === null || Array.isArray(events)) refuse("events", events);
  return Object.entries(events).map(([name, given]) => {
    const isSpan = typeof given === "object" && given !== null && "from" in given;
    const spans = isSpan ? [[given.from, given.to]] : [given].flat().map((time) => [time, time]);
    const times = spans.flatMap(([from, to]) => (to === undefined ? [from] : [from, to]));
    const areDates = times[0] instanceof Date;
    const isTime = (time: unknown): boolean =>
      (areDates ? time instanceof Date : typeof time === "number") && Number.isFinite(Number(time));
    if (times.length === 0 || !times.every(isTime))
      refuse(`The event "${name}"`, times.find((time) => !isTime(time)) ?? given);
    if (spans.some(([from, to]) => Number(to) < Number(from)))
      throw new CovaryError(
        "invalid-option",
        `The event "${name}" ends before it starts. Give the earlier time first.`,
      );
    return {
      name,
      areDates,
      spans: spans.map(([from, to]) => [Number(from), to === undefined ? null : Number(to)] as const),
    };
  });
}

/** The first and the last row that a span touches. A date covers its whole day, and a row of a week or more the days that it stands for. */
function rowsOfSpan(
  { calendar, first }: Grid,
  [from, to]: Event["spans"][number],
  areDates: boolean,
): [number, number] {
  const step = meanStep(calendar);
  // A date that was written without a zone stands for that day on the series' own clock.
  const local = (moment: number): number =>
    areDates && moment % DAY === 0 ? 2 * moment - toWall(moment, calendar.zone) : moment;
  const at = (moment: number): number => rowOf(calendar, local(moment)) - first;
  if (areDates && calendar.kind === "months" && !calendar.earlier) {
    const month = (wall: number): number =>
      12 * new Date(wall).getUTCFullYear() + new Date(wall).getUTCMonth();
    const round = calendar.day > 27 ? Math.ceil : Math.floor;
    const own = (moment: number): number =>
      round((month(toWall(local(moment), calendar.zone)) - month(calendar.origin)) / calendar.step) - first;
    return [own(from), to === null ? Infinity : own(to)];
  }
  if (!areDates || step > 3.5 * DAY)
    return [Math.floor(at(from)), to === null ? Infinity : Math.floor(at(to))];
  const isDay = (moment: number): boolean => toWall(local(moment), calendar.zone) % DAY === 0;
  const firstFrom = (moment: number): number => {
    const row = Math.round(at(moment));
    return momentAt(calendar, row + first) < local(moment) ? row + 1 : row;
  };
  if (to === null) return [firstFrom(from), Infinity];
  return [firstFrom(from), isDay(to) ? firstFrom(to + DAY) - 1 : Math.floor(at(to))];
}

/** Plain data. */
export interface Columns {
  /** For each regressor, its place among the model's inputs, its mean and its sd. */
  readonly regressors: ReadonlyArray<{
    readonly name: string;
    readonly input: number;
    readonly centre: number;
    readonly spread: number;
  }>;
  readonly events: readonly Event[];
  readonly seasons: readonly FoundSeason[];
}

export function describeRegressors(
  names: readonly string[],
  inputs: readonly Float64Array[],
): Columns["regressors"] {
  return names.map((name, j) => {
    const { mean, sd } = momentsOf(inputs[j].filter(Number.isFinite));
    return { name, input: j, centre: mean, spread: sd || 1 };
  });
}

export function wavesOf({ rows, harmonics = 0 }: FoundSeason, first: number, length: number): Float64Array[] {
  return Array.from({ length: 2 * harmonics }, (_, k) =>
    new Float64Array(length).map((__, t) =>
      (k % 2 ? Math.sin : Math.cos)((2 * Math.PI * ((k >> 1) + 1) * (first + t)) / rows),
    ),
  );
}

/** At `length` rows from `first`, where `inputs` has each input at those rows, or NaN. */
export function columnsAt(
  { regressors, events, seasons }: Columns,
  grid: Grid,
  first: number,
  length: number,
  inputs: readonly Float64Array[],
): Float64Array[] {
  const ofEvent = ({ spans, areDates }: Event): Float64Array => {
    const column = new Float64Array(length);
    for (const [from, to] of spans.map((span) => rowsOfSpan(grid, span, areDates)))
      column.fill(1, Math.max(0, from - first), Math.max(0, to + 1 - first));
    return column;
  };
  return [
    ...regressors.map(({ input, centre, spread }) =>
      inputs[input].map((value) => (value - centre) / spread || 0),
    ),
    ...events.map(ofEvent),
    ...seasons.flatMap((season) => wavesOf(season, first, length)),
  ];
}

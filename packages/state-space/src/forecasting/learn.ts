// From a forecast model's definition and a series to all that its fit consists of.

import { CovaryError, type Warning } from "@covary/core";
import { brief, listNames, warning } from "@covary/core/internal";
import { type Calendar, seasonOfRows, seasonsOf } from "../calendar/calendar.ts";
import { type Grid, gridOf, timeText } from "../calendar/grid.ts";
import type { FitState } from "../result/fit-state.ts";
import type { Series, SeriesColumns } from "../series.ts";
import { arimaSize } from "./arima.ts";
import { type Combination, onGrid, without } from "./combination.ts";
import { combine, errorShape, wholePeriods, withoutEffects } from "./combine.ts";
import { arimaShape, exactArima } from "./exact-arima.ts";
import { calendarFinding, memberFindings, seasonFindings, trendFinding } from "./findings.ts";
import type { ArimaDefinition, Definition } from "./model.ts";
import { type Columns, columnsAt, describeRegressors } from "./regressors.ts";
import { losesToRival, rivalPeriod } from "./rival.ts";
import { rangeOf, scaleFor, transformOf } from "./scale.ts";
import { areIdentified, straysOf } from "./screening.ts";
import { seasonsFound } from "./seasons.ts";
import { estimatesOf, oneStepLikelihood, trendAhead } from "./summary.ts";
import { contestsOf } from "./validation.ts";

/** Plain data. */
export interface Lesson {
  readonly layout: SeriesColumns;
  readonly series: Series;
  readonly calendar: Calendar;
}

/** A partial autocorrelation beyond this is in effect on its bound. */
const NEAR_UNIT = 0.998;

type Learned = Pick<FitState, "method" | "point" | "warnings"> & { readonly structure: Combination };

/** A series on its calendar. */
interface Gridded extends Lesson {
  readonly grid: Grid;
  readonly y: Float64Array;
  /** The regressors and the events. */
  readonly effects: Columns;
  valuesOf(columns: Columns): Float64Array[];
}

/** Without the regressors and events whose effects the data cannot show. */
function identified(
  { y, effects, valuesOf }: Gridded,
  { form, constant }: ReturnType<typeof errorShape>,
): { kept: Columns; warnings: Warning[] } {
  const all = [...effects.regressors, ...effects.events];
  const isKept = areIdentified(valuesOf(effects), y, form, constant !== undefined);
  const dropped = all.flatMap(({ name }, j) => (isKept[j] ? [] : name));
  const own = ({ name }: { name: string }): boolean => !dropped.includes(name);
  const fact = `${listNames(dropped)} ${dropped.length > 1 ? "are" : "is"} left out: over the data, it does not vary, or only as the trend, the season or another column does.`;
  return {
    kept: { ...effects, regressors: effects.regressors.filter(own), events: effects.events.filter(own) },
    warnings: dropped.length > 0 ? [warning("aliased-columns", fact, undefined, { columns: dropped })] : [],
  };
}

function learnArima(definition: Definition & ArimaDefinition, given: Gridded): Learned {
  const { layout, calendar, y, effects, valuesOf } = given;
  if (definition.isLogged && rangeOf(y) !== "positive")
    throw new CovaryError(
      "invalid-data",
      `"${layout.outputs[0]}" has values of 0 or less, which have no logarithm. Leave the transform out.`,
    );
  const scale = definition.isLogged ? scaleFor(y, 0, "positive") : scaleFor(y, 1, "real");
  const { forward, logJacobian } = transformOf(scale);
  const start = y.findIndex(Number.isFinite);
  const rowsOf = (own: Columns) => ({
    z: y.subarray(start).map(forward),
    first: 0,
    columns: valuesOf(own).map((column) => column.subarray(start)),
  });
  const shape = arimaShape(definition, rowsOf(effects), seasonsOf(calendar, layout.dates !== undefined));
  const { kept, warnings } = identified(given, shape);
  const { member, errors, logLikelihood, count, converged } = exactArima(shape, rowsOf(kept), scale);
  const { period, seasonal } = shape.form;
  const seasons = seasonal.some(Boolean) ? [seasonOfRows(calendar, period, layout.dates !== undefined)] : [];
  const columns = { ...kept, seasons };
  const free = member.values.length + 1;
  const covered = y.filter(Number.isFinite).subarray(-count);
  if (!converged)
    warnings.push(
      warning(
        "not-converged",
        "The search for the maximum of the likelihood did not settle.",
        "Lower the orders.",
      ),
    );
  else if (!errors)
    warnings.push(
      warning(
        "no-standard-errors",
        "The likelihood is flat or not at a peak, so there are no standard errors.",
        "Lower the orders.",
      ),
    );
  if (
    member.values.subarray(0, arimaSize(shape.form)).some((value) => Math.abs(Math.tanh(value)) > NEAR_UNIT)
  )
    warnings.push(
      warning(
        "at-bound",
        "A root lies on the unit circle, so the standard errors mislead.",
        "For an MA root take a difference fewer, and for an AR root one more.",
      ),
    );
  return {
    method: "likelihood",
    structure: {
      kind: "combination",
      name: member.name,
      definition,
      members: [member],
      columns,
      start,
      strays: [],
    },
    point: {
      ...estimatesOf(member, columns, errors, count - free, true),
      ...{
        logLikelihood: covered.reduce((sum, value) => sum + logJacobian(value), logLikelihood),
        count,
        free,
        converged,
      },
      ...{ warnings: [], values: {} },
    },
    warnings,
  };
}

function strayWarnings({ series, layout, grid, y }: Gridded, strays: readonly number[]): Warning[] {
  if (strays.length === 0) return [];
  const time = timeText(series.times[grid.rows.indexOf(strays[0])], layout);
  const more = strays.length > 1 ? ` So are ${strays.length - 1} more.` : "";
  const fact = `The value ${brief(y[strays[0]], 6)} at ${time} is far beyond the rest of the series, and is taken as missing.${more}`;
  return [
    warning("outlier", fact, "If such values can recur, name their dates as an event.", {
      count: strays.length,
      columns: layout.outputs,
    }),
  ];
}

function learnDefault(definition: Definition & { family: "default" }, given: Gridded): Learned {
  const { layout, calendar, effects, valuesOf } = given;
  const strays = straysOf(given.y, valuesOf(effects));
  const y = without(given.y, strays);
  // A large effect can hide a season, and a seasonal regressor can stand in for one.
  const plain = valuesOf(identified({ ...given, y }, errorShape(y.length, [])).kept);
  const seasons = [y, ...(plain.length > 0 ? [withoutEffects(y, plain)] : [])]
    .map((each) => seasonsFound(each, calendar, layout.dates?.unit, definition.periods))
    .reduce((a, b) => (b.length > a.length ? b : a));
  const { kept, warnings } = identified({ ...given, y }, errorShape(y.length, wholePeriods(seasons)));
  const columns = { ...kept, seasons };
  const values = valuesOf(columns);
  const { members, start } = combine(y, values, seasons, kept.regressors.length + kept.events.length > 0);
  const { logLikelihood, count } = oneStepLikelihood(
    members,
    y.subarray(start),
    values.map((column) => column.subarray(start)),
  );
  const [heaviest] = members;
  const free = heaviest.values.length + 1;
  return {
    method: "combination",
    structure: {
      kind: "combination",
      name: "automatic forecast",
      definition,
      members,
      columns,
      start,
      strays,
    },
    point: {
      ...estimatesOf(heaviest, columns, heaviest.errors, count - free, false),
      logLikelihood,
      count,
      free,
      converged: true,
      warnings: [],
      values: {},
    },
    warnings: [...strayWarnings(given, strays), ...warnings],
  };
}

export function learn(definition: Definition, lesson: Lesson): FitState {
  const { layout, series, calendar } = lesson;
  const areDates = layout.dates !== undefined;
  const misfit = definition.events.find((event) => event.areDates !== areDates);
  if (misfit)
    throw new CovaryError(
      "invalid-option",
      `The times are ${areDates ? "dates" : "numbers"}, but those of the event "${misfit.name}" are not. Give them alike.`,
    );
  const grid = gridOf(calendar, series.times, layout);
  const { y: all, inputs } = onGrid(series, grid);
  const valuesOf = (columns: Columns): Float64Array[] => columnsAt(columns, grid, 0, grid.length, inputs);
  const effects = {
    regressors: describeRegressors(layout.inputs, inputs),
    events: definition.events,
    seasons: [],
  };
  const given = { ...lesson, grid, y: all, effects, valuesOf };
  const { structure, warnings, ...rest } =
    definition.family === "arima" ? learnArima(definition, given) : learnDefault(definition, given);

  const { members, start, columns, strays } = structure;
  const y = without(all, strays);
  const values = valuesOf(columns).map((column) => column.subarray(start));
  const period = rivalPeriod(
    definition.family === "default" ? columns.seasons : seasonsFound(y, calendar, layout.dates?.unit),
  );
  const unseen = seasonsOf(calendar, areDates).filter(
    ({ rows }) =>
      areDates &&
      y.length < 2 * rows &&
      y.length > rows / 2 &&
      columns.seasons.every((own) => own.rows !== rows),
  );
  return {
    ...{ ...lesson, structure, ...rest },
    warnings: [
      ...warnings,
      ...losesToRival(contestsOf(members, y.subarray(start), values, period), period, y),
    ],
    findings: [
      calendarFinding(calendar, areDates, y),
      ...(definition.family === "default" ? seasonFindings(structure, unseen) : []),
      trendFinding(
        ...trendAhead(members, y.subarray(start), values, wholePeriods(columns.seasons).at(-1) ?? 1),
      ),
      ...memberFindings(structure, y),
    ],
  };
}

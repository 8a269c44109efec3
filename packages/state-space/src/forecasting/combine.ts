// The default forecast: exponential smoothing, the theta method and ARIMA, combined. Petropoulos and Svetunkov (2020), Int. J. Forecast. 36(1).

import { momentsOf } from "../series.ts";
import { type ArimaForm, isQuick } from "./arima.ts";
import { searchArima } from "./arima-search.ts";
import { lineThrough, patternAt } from "./decompose.ts";
import { type Fitted, fitArima, fitSmoothing, memberOf, type Shared } from "./fitting.ts";
import { errorRows } from "./least-squares.ts";
import { knownPart, less, type Member, type Rows, type Shape, withNoise } from "./member.ts";
import { rangeOf, type Scale, scaleFor, transformOf } from "./scale.ts";
import { calmFrom } from "./screening.ts";
import { type FoundSeason, shrunkPatterns } from "./seasons.ts";
import type { SmoothingForm } from "./smoothing.ts";
import { type Validated, validate, validatedPairs } from "./validation.ts";

const LAMBDAS = [1, 0.5, 0];
/** What another scale must gain in log likelihood over the series' own. */
const SCALE_MARGIN = 1;
/** From this many rows, errors may be autocorrelated. */
const MEMORY_FROM = 200;
/** A member whose validated error is e^this times the best keeps 1/e of its weight. */
const TOLERATED = 0.45;
/** Akaike weights go to the power 1 over this, since they are too sure of the best fit one step ahead. */
const TEMPERING = 3;
/** With no season, a curved scale mostly makes growth exponential, which seldom lasts. Its members start at this share of the others' weight. */
const CURVED = 0.3;
/** A trend that has held for n rows may yet stop, so a forecast with none keeps the weight of this over n, up to `MOST_STOPPING`. */
const STOPPING = 2;
const MOST_STOPPING = 0.1;
const LEAST_WEIGHT = 0.015;

/** Members learn from the latest values: this many, or this many of the longest season's cycles if that is more. */
const LATEST = 3000;
const CYCLES = 8;

export const wholePeriods = (seasons: readonly FoundSeason[]): number[] =>
  seasons.flatMap(({ rows, harmonics }) => (harmonics ? [] : rows));

export const arimaName = ({ order, seasonal, period }: ArimaForm, constant: Member["constant"]): string =>
  `ARIMA(${order})${seasonal.some(Boolean) ? `(${seasonal})[${period}]` : ""}${constant === "drift" ? " with drift" : ""}`;

/** The errors with which the columns' coefficients are learned. They allow for a wandering level or season. Differences for both would leave nothing of a slow effect. */
export function errorShape(length: number, periods: readonly number[]): Shape & { form: ArimaForm } {
  const period = periods.at(-1) ?? 1;
  const s = Number(period > 1 && length >= 2 * period);
  return {
    form: { kind: "arima", order: [1, 1 - s, 1], seasonal: [0, s, s], period },
    patterns: [],
    constant: "drift",
  };
}

function regress(rows: Rows, periods: readonly number[]): Omit<Shared, "offsets"> {
  const count = rows.columns.length;
  if (count === 0) return { values: new Float64Array(0), errors: [] };
  const shape = errorShape(rows.z.length, periods);
  const rough = fitArima(shape, rows, false);
  const { values, information } = isQuick(shape.form, rows.z.length)
    ? fitArima(shape, rows, true, rough.values)
    : rough;
  return {
    values: values.slice(-count),
    errors: (errorRows(information) ?? [])
      .map((error) => error.slice(-count))
      .filter((error) => error.some(Boolean)),
  };
}

/** The columns' effects at some coefficients. */
const effectsOf = (values: Float64Array, rows: Rows): Float64Array =>
  knownPart(
    { form: { kind: "arima", order: [0, 0, 0], seasonal: [0, 0, 0], period: 1 }, patterns: [] },
    values,
    rows,
  );

/** A series less a first estimate of its columns' effects, which allows for no season. */
export function withoutEffects(y: Float64Array, columns: Rows["columns"]): Float64Array {
  const scale = scaleFor(y, 1, "real");
  const { forward, inverse } = transformOf(scale);
  const rows = { z: y.map(forward), first: 0, columns };
  return less(rows.z, effectsOf(regress(rows, []).values, rows)).map(inverse);
}

/** A series on one scale, with what its columns explain taken out. */
interface Prepared {
  readonly scale: Scale;
  readonly rows: Rows;
  readonly rest: Rows;
  readonly shared: Shared;
  readonly patterns: readonly Float64Array[];
  readonly damped: Fitted;
  readonly logLikelihood: number;
}

const smoothingForm = (
  trend: SmoothingForm["trend"],
  patterns: readonly Float64Array[],
  length: number,
): SmoothingForm => ({
  kind: "smoothing",
  trend,
  periods: patterns.map((pattern) => pattern.length),
  hasMemory: length >= MEMORY_FROM,
});

function prepare(
  all: Float64Array,
  scale: Scale,
  columns: Rows["columns"],
  periods: readonly number[],
  start: number,
): Prepared {
  const { forward, logJacobian } = transformOf(scale);
  const { values, errors } = regress({ z: all.map(forward), first: 0, columns }, periods);
  const y = all.subarray(start);
  const rows = { z: y.map(forward), first: 0, columns: columns.map((column) => column.subarray(start)) };
  const shared = { values, errors, offsets: errors.map((error) => momentsOf(effectsOf(error, rows)).mean) };
  const rest = { z: less(rows.z, effectsOf(shared.values, rows)), first: 0, columns: [] };
  const patterns = shrunkPatterns(rest.z, periods);
  const seen = y.filter(Number.isFinite);
  const damped = fitSmoothing(
    smoothingForm(seen.length >= 10 ? "damped" : "none", patterns, y.length),
    patterns,
    rest,
  );
  const logLikelihood = seen.reduce(
    (sum, value) => sum + logJacobian(value),
    (-damped.count * Math.log(damped.squares)) / 2,
  );
  return { scale, rows, rest, shared, patterns, damped, logLikelihood };
}

/** Tempered Akaike weights that sum to 1. With too few rows for the criterion, the first has it all. */
function byAicc(fits: readonly Fitted[]): number[] {
  const least = Math.min(...fits.map(({ aicc }) => aicc));
  const weights = fits.map(({ aicc }, k) =>
    least < Infinity ? Math.exp((least - aicc) / 2 / TEMPERING) : Number(k === 0),
  );
  return weights.map((weight) => weight / weights.reduce((a, b) => a + b));
}

/** Three families, each with the same weight. */
function membersOn({ scale, rest, shared, patterns, damped }: Prepared): Member[] {
  const { z } = rest;
  const count = z.filter(Number.isFinite).length;
  const smooth = (trend: SmoothingForm["trend"], drift?: number): Fitted =>
    fitSmoothing(smoothingForm(trend, patterns, z.length), patterns, rest, drift);
  // The theta method is simple smoothing that drifts at half the slope of the whole series. Hyndman and Billah (2003).
  const [, slope] = lineThrough(z.map((value, t) => value - patternAt(patterns, t)));
  const families = [
    count >= 10 ? [smooth("none"), damped, smooth("linear")] : [damped],
    [smooth("none", slope / 2)],
    searchArima(rest, patterns),
  ];
  return families.flatMap((all) => {
    const fits = all.filter(({ variance }) => Number.isFinite(variance));
    return byAicc(fits).map((weight, k) => {
      const { form, constant } = fits[k];
      const trend = form.kind === "smoothing" && form.trend !== "none" ? `a ${form.trend} trend` : "a level";
      const name =
        form.kind === "arima"
          ? arimaName(form, constant)
          : constant
            ? "the theta method"
            : `smoothing of ${trend}`;
      return memberOf(fits[k], { name, weight, scale }, shared);
    });
  });
}

/** Without those of negligible weight, and summing to 1. The first gets at least `least`. */
function normalised<Each extends { readonly member: Member }>(all: readonly Each[], least: number): Each[] {
  const total = (some: readonly Each[]): number => some.reduce((sum, { member }) => sum + member.weight, 0);
  const [first, ...others] = all;
  const kept = others.filter(({ member }) => member.weight >= LEAST_WEIGHT * total(all));
  const share = Math.max(least, first.member.weight / total([first, ...kept]));
  const weighted = (each: Each, weight: number): Each => ({ ...each, member: { ...each.member, weight } });
  return [
    weighted(first, kept.length > 0 ? share : 1),
    ...kept.map((each) => weighted(each, ((1 - share) * each.member.weight) / total(kept))),
  ];
}

export interface Combined {
  readonly members: readonly Member[];
  /** The row that is row 0 to the members. */
  readonly start: number;
}

/** `all` has a value for each row of the calendar, or NaN. With `isOneScale`, all members share one, and so their coefficients. */
export function combine(
  all: Float64Array,
  columns: Rows["columns"],
  seasons: readonly FoundSeason[],
  isOneScale: boolean,
): Combined {
  const range = rangeOf(all);
  const periods = wholePeriods(seasons);
  const seen = [...all.keys()].filter((t) => !Number.isNaN(all[t]));
  const longest = periods.at(-1) ?? 1;
  const start = Math.max(seen.at(-Math.max(LATEST, CYCLES * longest)) ?? seen[0], calmFrom(all, longest));
  const y = all.subarray(start);
  const [own, ...others] = (range === "positive" ? LAMBDAS : [1]).map((lambda) =>
    prepare(all, scaleFor(all, lambda, range), columns, periods, start),
  );
  const best = others.reduce(
    (a, b) => (b.logLikelihood > a.logLikelihood + (a === own ? SCALE_MARGIN : 0) ? b : a),
    own,
  );
  // The series' own scale stays beside a curved one, since only there is a trend a straight line.
  const scales = best === own || isOneScale ? [best] : [own, best];

  const pairs = validatedPairs(y, longest);
  const fitted = scales.flatMap((each) => {
    const share = each !== own && seasons.length === 0 ? CURVED : 1;
    return membersOn(each).map((member) => ({
      member: { ...member, weight: share * member.weight },
      rows: each.rows,
    }));
  });
  // The first is smoothing of a level.
  const candidates = normalised(fitted, Number.MIN_VALUE);
  const errorOf = ({ forecasts }: Validated): number =>
    pairs.reduce((sum, [, row], k) => sum + Math.abs(forecasts[k] - y[row]), 0);
  const validated = candidates.map(({ member, rows }) => ({
    member: withNoise(member, rows),
    ...validate(member, rows, pairs),
  }));
  const least = Math.min(...validated.map(errorOf).filter(Number.isFinite));
  const weighted = normalised(
    validated.map(({ member, ...found }) => {
      const error = errorOf(found);
      const trust = error === least ? 1 : Math.exp(-((Math.log(error / least) / TOLERATED) ** 2)) || 0;
      return {
        ...found,
        member: { ...member, weight: member.weight * trust, stretch: Math.max(1, found.excess) },
      };
    }),
    Math.min(MOST_STOPPING, STOPPING / y.length),
  )
    .filter(({ member }) => member.weight >= LEAST_WEIGHT)
    .sort((a, b) => b.member.weight - a.member.weight);
  const total = weighted.reduce((sum, { member }) => sum + member.weight, 0);
  return { members: weighted.map(({ member }) => ({ ...member, weight: member.weight / total })), start };
}

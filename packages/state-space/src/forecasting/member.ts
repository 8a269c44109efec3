import { momentsOf } from "../series.ts";
import { type ArimaForm, arimaSize, filterArima, type OneStep } from "./arima.ts";
import { patternAt } from "./decompose.ts";
import type { Scale } from "./scale.ts";
import { filterSmoothing, type SmoothingForm, smoothingPriors } from "./smoothing.ts";

/** A linear recursion about a known part: fixed seasonal patterns, a constant or a drift, and some columns. Plain data. */
export interface Shape {
  readonly form: ArimaForm | SmoothingForm;
  readonly patterns: readonly Float64Array[];
  readonly constant?: "mean" | "drift";
}

/** One fitted model of a combination. Plain data. */
export interface Member extends Shape {
  readonly name: string;
  readonly weight: number;
  readonly scale: Scale;
  /** Those of its form, then any constant, then a coefficient for each column. */
  readonly values: Float64Array;
  /** Changes of the values whose outer products sum to their covariance. */
  readonly errors: readonly Float64Array[];
  /** Of the innovations, and the factor by which validation found its variances too small far ahead. */
  readonly variance: number;
  readonly stretch: number;
  /** The part of that variance which no other row can explain. */
  readonly noise: number;
}

/** Some consecutive rows on a member's scale, with NaN where there is no value. */
export interface Rows {
  readonly z: Float64Array;
  /** The number of the first, where the rows that the members learned from start at 0. */
  readonly first: number;
  readonly columns: readonly Float64Array[];
}

export const formSize = (form: Shape["form"]): number =>
  form.kind === "arima" ? arimaSize(form) : smoothingPriors(form).length;

export function knownPart(
  { form, patterns, constant }: Shape,
  values: Float64Array,
  { z, first, columns }: Rows,
): Float64Array {
  const known = new Float64Array(z.length);
  let next = formSize(form);
  const size = constant ? values[next++] : 0;
  if (patterns.length > 0 || constant)
    for (let t = 0; t < z.length; t++)
      known[t] = patternAt(patterns, first + t) + size * (constant === "drift" ? first + t : 1);
  for (const column of columns) {
    const coefficient = values[next++];
    for (let t = 0; t < z.length; t++) known[t] += coefficient * column[t];
  }
  return known;
}

export function less(z: Float64Array, known: Float64Array): Float64Array {
  const rest = new Float64Array(z.length);
  for (let t = 0; t < z.length; t++) rest[t] = z[t] - known[t];
  return rest;
}

/** Rows outside those that a filter ran over know nothing. */
function placed(own: OneStep, start: number, known: Float64Array, isReversed: boolean): OneStep {
  const mean = known.slice();
  const variance = new Float64Array(known.length).fill(Infinity);
  for (let k = 0; k < own.mean.length; k++) {
    const t = isReversed ? start - k : start + k;
    mean[t] += own.mean[k];
    variance[t] = own.variance[k];
  }
  return { mean, variance };
}

/** Each row given those before it. */
export function forwards(shape: Shape, values: Float64Array, rows: Rows): OneStep {
  const { form } = shape;
  const known = knownPart(shape, values, rows);
  const start = Math.max(0, -rows.first);
  const rest = less(rows.z, known).subarray(start);
  return placed(
    form.kind === "arima" ? filterArima(form, values, rest) : filterSmoothing(form, values, rest),
    start,
    known,
    false,
  );
}

/** Each row given those after it, since the same recursion holds for the series in reverse. */
export function backwards(shape: Shape, values: Float64Array, rows: Rows): OneStep {
  const { form } = shape;
  const known = knownPart(shape, values, rows);
  const rest = less(rows.z, known);
  const last = rest.findLastIndex(Number.isFinite);
  const reversed = rest.slice(0, last + 1).reverse();
  if (form.kind === "arima") return placed(filterArima(form, values, reversed), last, known, true);
  const slope = -filterSmoothing(form, values, rest.subarray(Math.max(0, -rows.first))).slope;
  const own = filterSmoothing(form, values, reversed, { level: reversed[0] - slope, slope });
  own.variance[0] = Infinity;
  return placed(own, last, known, true);
}

/** The least and the most of the innovations' variance that is taken as noise. */
const NOISE_SHARES = [0.02, 0.98];

/** The noise is what a row's errors from its two sides have in common. */
export function withNoise(member: Member, rows: Rows): Member {
  const [before, after] = [forwards, backwards].map((run) => run(member, member.values, rows));
  const products = rows.z
    .map((value, t) =>
      before.variance[t] + after.variance[t] < 4
        ? (value - before.mean[t]) * (value - after.mean[t])
        : Number.NaN,
    )
    .filter(Number.isFinite);
  const share = momentsOf(products).mean / member.variance;
  return { ...member, noise: member.variance * Math.min(Math.max(share, NOISE_SHARES[0]), NOISE_SHARES[1]) };
}

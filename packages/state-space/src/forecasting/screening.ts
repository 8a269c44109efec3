// What would wreck a fit: a stray value, or a column whose effect cannot be told from the rest.

import { dot } from "@covary/linalg/internal";
import { changesOf, momentsOf } from "../series.ts";
import { type ArimaForm, conditionalResiduals } from "./arima.ts";
import { rangeOf } from "./scale.ts";

/** A stray lies this many sds of the other changes from both its neighbours, and half as many on the log scale. */
const STRAY = 10;
const ROWS_PER_STRAY = 200;

/** Those of the few sharpest spikes that stand `limit` sds out. A seasonal spike recurs too often to be among them. */
function spikesOf(values: Float64Array, limit: number): number[] {
  const heights = values.map((value, i) => {
    const [left, right] = [
      value - (values[i - 1] ?? values[i + 2]),
      value - (values[i + 1] ?? values[i - 2]),
    ];
    return left * right > 0 ? Math.min(Math.abs(left), Math.abs(right)) : 0;
  });
  const sharpest = [...heights.keys()]
    .sort((a, b) => heights[b] - heights[a])
    .slice(0, Math.ceil(values.length / ROWS_PER_STRAY));
  const rest = values.slice();
  for (const i of sharpest) rest[i] = Number.NaN;
  const { sd } = momentsOf(changesOf(rest.filter(Number.isFinite)));
  return sharpest.filter((i) => sd > 0 && heights[i] > limit * sd);
}

/** The rows of a least or greatest value that recurs far from all others, as a code for "missing" does. One that recurs evenly may be a season. */
function codesOf(y: Float64Array, rows: readonly number[]): number[] {
  const sorted = Float64Array.from(rows, (t) => y[t]).sort();
  return [sorted[0], sorted[sorted.length - 1]].flatMap((code) => {
    const own = rows.filter((t) => y[t] === code);
    if (own.length < 2 || own.length > rows.length / 10) return [];
    const rest = Float64Array.from(rows, (t) => y[t]).filter((value) => value !== code);
    const gap = rest.reduce((least, value) => Math.min(least, Math.abs(value - code)), Infinity);
    const { sd } = momentsOf(changesOf(rest));
    const spacings = changesOf(Float64Array.from(own)).sort();
    const isEven =
      spacings.every((spacing) => spacing % spacings[0] === 0) &&
      spacings[0] > 1 &&
      !(code < 0 && rangeOf(rest) !== "real");
    return sd > 0 && gap > STRAY * sd && !isEven ? own : [];
  });
}

/** The rows whose lone values are far beyond anything else in the series, and that no column could explain. */
export function straysOf(y: Float64Array, columns: readonly Float64Array[]): number[] {
  const rows = [...y.keys()].filter((t) => !Number.isNaN(y[t]));
  if (rows.length < 12) return [];
  const values = Float64Array.from(rows, (t) => y[t]);
  const own = spikesOf(values, STRAY);
  const logged =
    own.length > 0 && rangeOf(values) === "positive" ? spikesOf(values.map(Math.log), STRAY / 2) : own;
  const moments = columns.map(momentsOf);
  return [...new Set([...codesOf(y, rows), ...own.flatMap((i) => (logged.includes(i) ? rows[i] : []))])]
    .filter((t) => columns.every((column, j) => Math.abs(column[t] - moments[j].mean) <= 3 * moments[j].sd))
    .sort((a, b) => a - b);
}

/** For each column, whether anything is left of it after the form's differences, a constant and the columns before it. */
export function areIdentified(
  columns: readonly Float64Array[],
  y: Float64Array,
  { order, seasonal, period }: ArimaForm,
  hasConstant: boolean,
): boolean[] {
  const differences: ArimaForm = {
    kind: "arima",
    order: [0, order[1], 0],
    seasonal: [0, seasonal[1], 0],
    period,
  };
  const from = y.findIndex(Number.isFinite);
  const differenced = (column: Float64Array): Float64Array =>
    conditionalResiduals(
      differences,
      new Float64Array(0),
      column.map((value, t) => (Number.isNaN(y[t]) ? Number.NaN : value)).subarray(from),
    );
  const basis: Float64Array[] = [];
  const isNew = (column: Float64Array): boolean => {
    const rest = basis.reduce((left, unit) => {
      const share = dot(left, unit);
      return left.map((value, t) => value - share * unit[t]);
    }, differenced(column));
    const size = Math.sqrt(dot(rest, rest));
    const isLeft = size > 1e-6 * Math.sqrt(dot(column, column));
    if (isLeft) basis.push(rest.map((value) => value / size));
    return isLeft;
  };
  if (hasConstant) isNew(y.map((_, t) => (order[1] + seasonal[1] > 0 ? t : 1)));
  return columns.map(isNew);
}

/** A series has calmed if its changes were typically this many times as large before. */
const CALMER = 5;

/** The row from which a series has kept far calmer than before, as after a product's end, or else 0. It leaves a quarter of the values, 24, and two cycles. */
export function calmFrom(y: Float64Array, period: number): number {
  const rows = [...y.keys()].filter((t) => !Number.isNaN(y[t]));
  const values = Float64Array.from(rows, (t) => y[t]);
  const least = Math.max(24, 2 * period, Math.ceil(rows.length / 4));
  const [own, logged] = [values, ...(rangeOf(values) === "positive" ? [values.map(Math.log)] : [])].map(
    (each) => changesOf(each).map(Math.abs),
  );
  const floor = dot(own, own) * 1e-12;
  let best = { cut: 0, deviance: Infinity };
  for (
    let cut = 12, before = dot(own.subarray(0, cut), own.subarray(0, cut)), total = dot(own, own);
    cut <= own.length - least;
    before += own[cut++] ** 2
  ) {
    const after = own.length - cut;
    const deviance =
      cut * Math.log(before / cut) + after * Math.log((Math.max(total - before, 0) + floor) / after);
    if (deviance < best.deviance) best = { cut, deviance };
  }
  const { cut } = best;
  const hasCalmed = (changes: Float64Array): boolean =>
    changes.slice(0, cut).sort()[cut >> 1] >
    (CALMER * Math.sqrt(dot(changes.subarray(cut), changes.subarray(cut)))) / Math.sqrt(changes.length - cut);
  return cut > 0 && hasCalmed(own) && hasCalmed(logged ?? own) ? rows[cut] : 0;
}

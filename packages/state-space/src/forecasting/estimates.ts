// A member's prediction of any rows, on its own scale.

import { momentsOf } from "../series.ts";
import { backwards, formSize, forwards, type Member, type Rows } from "./member.ts";

/** Normal, with the variance `variance` + Σ shift². Each shift is the effect of one error of the member's values. */
export interface Estimates {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  readonly shifts: readonly Float64Array[];
}

/** The share of an error by which the values are moved to see its effect. */
const NUDGE = 0.5;

/** Each row's mean given one side, and its variance without the noise, which is Infinity if that side says nothing. */
function fromSide(member: Member, rows: Rows, run: typeof forwards): Omit<Estimates, "shifts"> {
  const { mean, variance } = run(member, member.values, rows);
  const side = run === forwards ? 1 : -1;
  for (let t = side > 0 ? 0 : mean.length - 1, gap = 0; t >= 0 && t < mean.length; t += side) {
    variance[t] =
      variance[t] * member.variance * (1 + ((member.stretch - 1) * gap) / (gap + 2)) - member.noise;
    gap = Number.isNaN(rows.z[t]) ? gap + 1 : 0;
  }
  return { mean, variance };
}

/** Without the noise. The rows before, the rows after and the row's own value are weighted by their precisions. */
export function estimateRows(
  member: Member,
  rows: Rows,
  uses: { readonly later: boolean; readonly own: boolean },
): Estimates {
  const { values, errors, noise } = member;
  const { z } = rows;
  const { mean, variance } = fromSide(member, rows, forwards);
  const shifts = errors.map((error) =>
    forwards(
      member,
      values.map((value, k) => value + NUDGE * error[k]),
      rows,
    ).mean.map((moved, t) => (moved - mean[t]) / NUDGE),
  );
  const blend = (t: number, value: number, spread: number): void => {
    const kept = variance[t] === Infinity ? 0 : spread / (variance[t] + spread);
    mean[t] = kept * mean[t] + (1 - kept) * value;
    variance[t] = (1 - kept) * spread;
    for (const shift of shifts) shift[t] *= kept;
  };
  const later = uses.later ? fromSide(member, rows, backwards) : undefined;
  const overall = momentsOf(z.filter(Number.isFinite));
  for (let t = 0; t < z.length; t++) {
    if (later && later.variance[t] < Infinity) blend(t, later.mean[t], later.variance[t]);
    if (uses.own && !Number.isNaN(z[t])) blend(t, z[t], noise);
    if (variance[t] === Infinity) blend(t, overall.mean, overall.sd ** 2 + member.variance);
  }
  return { mean, variance, shifts };
}

/** A value between two rows lies on the line that joins theirs. */
export const interpolated = (values: Float64Array, positions: Float64Array): Float64Array =>
  positions.map((position) => {
    const row = Math.floor(position);
    return position > row ? values[row] + (position - row) * (values[row + 1] - values[row]) : values[row];
  });

/** At some positions among the rows, where the first columns, those of the regressors, take the `given` values. */
export function estimatesAt(
  member: Member,
  rows: Rows,
  all: Estimates,
  positions: Float64Array,
  given: readonly Float64Array[],
): Estimates {
  const first = formSize(member.form) + Number(member.constant !== undefined);
  const changes = given.map((values, j) =>
    interpolated(rows.columns[j], positions).map((own, i) => values[i] - own),
  );
  const moved = (values: Float64Array, coefficients: Float64Array): Float64Array =>
    interpolated(values, positions).map((value, i) =>
      changes.reduce((sum, change, j) => sum + coefficients[first + j] * change[i], value),
    );
  return {
    mean: moved(all.mean, member.values),
    variance: interpolated(all.variance, positions),
    shifts: all.shifts.map((shift, k) => moved(shift, member.errors[k])),
  };
}

export const sdOf = ({ variance, shifts }: Estimates, noise: number): Float64Array =>
  variance.map((value, i) => Math.sqrt(shifts.reduce((sum, shift) => sum + shift[i] ** 2, value + noise)));

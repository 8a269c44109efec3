// Joint draws of a member, and their parts.

import type { RandomStream } from "@covary/core";
import { dot } from "@covary/linalg/internal";
import { movingAverage } from "./decompose.ts";
import type { Estimates } from "./estimates.ts";
import { formSize, forwards, type Member, type Rows } from "./member.ts";
import type { Columns } from "./regressors.ts";

/** The effect of the last value's innovation on it and on each row after it, with the latest row first. */
function impulses(member: Member, rows: Rows, last: number): Float64Array {
  const [plain, moved] = [rows.z, rows.z.with(last, rows.z[last] + 1)].map(
    (z) => forwards(member, member.values, { ...rows, z }).mean,
  );
  return moved
    .map((value, t) => value - plain[t])
    .fill(1, last, last + 1)
    .subarray(last, -1)
    .reverse();
}

/** Makes draws at some positions. Those after the data share their innovations, and all share the errors of the member's values. */
export function pathMaker(
  member: Member,
  rows: Rows,
  { mean, variance, shifts }: Estimates,
  positions: Float64Array,
  noise: number,
): (random: RandomStream) => Float64Array {
  const last = rows.z.findLastIndex(Number.isFinite);
  const weights = impulses(member, rows, last);
  const own = Array.from(positions, (position) =>
    Math.round(position) > last ? weights.subarray(last - Math.round(position)) : undefined,
  );
  const norms = own.map((each) => (each ? Math.sqrt(dot(each, each)) : 1));
  return (random) => {
    const [innovations, errors, path] = [weights.length, shifts.length, positions.length].map((count) =>
      random.fillNormal(new Float64Array(count)),
    );
    for (const [i, each] of own.entries()) {
      const score = each ? dot(each, innovations) / norms[i] : path[i];
      path[i] = shifts.reduce(
        (sum, shift, k) => sum + errors[k] * shift[i],
        mean[i] + score * Math.sqrt(variance[i] + noise),
      );
    }
    return path;
  };
}

/** A season's value is the mean of its phase over this many cycles on each side. */
const CYCLES = 3;

/** The season of a path with no gaps. It may change slowly. */
function seasonOf(path: Float64Array, period: number): Float64Array {
  const trend = movingAverage(path, period);
  const means = path.map((_, t) => {
    let [sum, count] = [0, 0];
    for (let row = t - CYCLES * period; row <= t + CYCLES * period; row += period) {
      if (row < 0 || row >= path.length) continue;
      sum += path[row] - trend[row];
      count++;
    }
    return sum / count;
  });
  const level = movingAverage(means, period);
  return means.map((mean, t) => mean - level[t]);
}

const hasEffects = ({ regressors, events }: Columns): boolean => regressors.length + events.length > 0;

export const partNames = (columns: Columns): string[] => [
  "trend",
  ...columns.seasons.map(({ name }) => `${name} season`),
  ...(columns.seasons.some(({ harmonics }) => !harmonics) ? ["short term"] : []),
  ...(hasEffects(columns) ? ["regressors and events"] : []),
];

/** A path of all the rows as the sums of its first one, two and more parts, in the order of their names. The last is the path itself. */
export function partialSums(
  { form, constant, values }: Member,
  columns: Columns,
  rows: Rows,
  path: Float64Array,
): Float64Array[] {
  const first = formSize(form) + Number(constant !== undefined);
  let next = 0;
  const effectOf = (count: number): Float64Array => {
    const effect = new Float64Array(path.length);
    for (const end = next + count; next < end; next++)
      for (let t = 0; t < path.length; t++) effect[t] += values[first + next] * rows.columns[next][t];
    return effect;
  };
  const effects = effectOf(columns.regressors.length + columns.events.length);
  const waves = columns.seasons.map(({ harmonics }) => harmonics && effectOf(2 * harmonics));
  let rest = path.map((value, t) =>
    waves.reduce((left: number, wave) => left - (wave ? wave[t] : 0), value - effects[t]),
  );
  let width = 0;
  const seasons = columns.seasons.map(({ rows: period }, k) => {
    if (waves[k]) return waves[k];
    const season = seasonOf(rest, period);
    rest = rest.map((value, t) => value - season[t]);
    width = period;
    return season;
  });
  const trend = width > 0 ? movingAverage(rest, width) : rest;
  const parts = [
    ...seasons,
    ...(width > 0 ? [rest.map((value, t) => value - trend[t])] : []),
    ...(hasEffects(columns) ? [effects] : []),
  ];
  const sums = [trend];
  for (const part of parts) sums.push(sums[sums.length - 1].map((value, t) => value + part[t]));
  return sums;
}

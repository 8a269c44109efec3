// Rolling-origin validation, with the parameters as they were learned from all the rows.

import { forwards, type Member, type Rows } from "./member.ts";
import { type Contest, seasonalNaive } from "./rival.ts";
import { transformOf } from "./scale.ts";

const ORIGINS = 12;

/** Forecasts start at these rows, which are evenly spaced over the later half, and run for up to `horizon`. */
export function originsOf(
  length: number,
  period: number,
  most = ORIGINS,
): { origins: number[]; horizon: number } {
  const from = Math.max(Math.ceil(length / 2), Math.min(2 * period, length - 1), 3);
  const count = Math.max(0, Math.min(most, length - from));
  return {
    origins: Array.from({ length: count }, (_, k) => from + Math.floor((k * (length - from)) / count)),
    horizon: Math.max(1, Math.min(Math.floor(length / 5), Math.max(60, period))),
  };
}

export interface Validated {
  /** The median forecast of each validated row, origin after origin, in the series' units. */
  readonly forecasts: Float64Array;
  /** The mean square of the errors beyond one step, over the variance that the member claims. */
  readonly excess: number;
}

/** Each pair is an origin and a later row that has a value. */
export function validatedPairs(
  y: Float64Array,
  period: number,
): Array<readonly [origin: number, row: number]> {
  const { origins, horizon } = originsOf(y.length, period);
  return origins.flatMap((origin) =>
    Array.from(y.subarray(origin, origin + horizon)).flatMap((value, k) =>
      Number.isNaN(value) ? [] : [[origin, origin + k] as const],
    ),
  );
}

export function validate(
  member: Member,
  { z, columns }: Rows,
  pairs: ReturnType<typeof validatedPairs>,
): Validated {
  const { inverse } = transformOf(member.scale);
  const ends = new Map(pairs);
  const runs = new Map(
    Array.from(ends, ([origin, last]) => [
      origin,
      forwards(member, member.values, {
        z: z.slice(0, last + 1).fill(Number.NaN, origin),
        first: 0,
        columns,
      }),
    ]),
  );
  let [squares, count] = [0, 0];
  const forecasts = Float64Array.from(pairs, ([origin, row]) => {
    const { mean, variance } = runs.get(origin) ?? { mean: z, variance: z };
    if (row > origin && variance[row] < Infinity) {
      squares += (z[row] - mean[row]) ** 2 / (member.variance * variance[row]);
      count++;
    }
    return inverse(mean[row]);
  });
  return { forecasts, excess: squares / count || 1 };
}

/** The members' weighted forecast against the seasonal naive one. `y` starts at their row 0. */
export function contestsOf(
  members: readonly Member[],
  y: Float64Array,
  columns: Rows["columns"],
  period: number,
): Contest[] {
  const pairs = validatedPairs(y, period);
  const all = members.map(
    (member) =>
      validate(member, { z: y.map(transformOf(member.scale).forward), first: 0, columns }, pairs).forecasts,
  );
  return pairs.map(([origin, row], k) => ({
    origin,
    error: Math.abs(members.reduce((sum, { weight }, j) => sum + weight * all[j][k], 0) - y[row]),
    rival: Math.abs(seasonalNaive(y, origin, row, period) - y[row]),
  }));
}

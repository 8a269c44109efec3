import { type Traced, toTraced } from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { indexList } from "@covary/core/internal";
import { interpolate } from "./interpolate.ts";
import { logMean, rankOf, wiener } from "./wiener.ts";

type Values = Readonly<Record<"v" | "a" | "z" | "sv" | "sz" | "st", Traced>>;

const [START_NODES, TIME_NODES] = [6, 14];

/** Even in ln τ, from 10⁻⁷ s to about 300 s. */
const GRID = { first: Math.log(1e-7), step: 0.125, nodes: 176 };

const nearestOf = (side: Traced, { a, z, sz }: Values): Traced =>
  side.mul(z.sub(0.5).neg()).add(0.5).sub(sz.div(2)).maximum(0.003).mul(a).mul(2);

const overStarts = (time: Traced, side: Traced, { v, a, z, sv, sz }: Values, rank: number): Traced =>
  logMean(START_NODES, rank, (share) => wiener(time, side, { v, a, sv, z: share.sub(0.5).mul(sz).add(z) }));

/** For trials that share their parameters: each side's average over the starts, less its steep exponent. */
function tabulate(values: Values): Traced {
  const all = indexList(2 * GRID.nodes);
  const times = toTraced(all.map((k) => Math.exp(GRID.first + GRID.step * (k % GRID.nodes))));
  const sides = toTraced(all.map((k) => (k < GRID.nodes ? -1 : 1)));
  return overStarts(times, sides, values, 1).add(nearestOf(sides, values).square().div(times.mul(2)));
}

/**
 * Averages over a uniform start and a uniform non-decision time. `time` counts from the earliest non-decision time. The
 * density rises like exp(−d²/2τ) from 0, so that integral runs in ln τ, from where the exponent is 16 below its last value.
 */
export function fullDiffusion(time: Traced, side: Traced, values: Values): Traced {
  const { v, a, z, sv, sz, st } = values;
  const rank = rankOf(time, side, v, a, z, sv, sz, st);
  const nearest = nearestOf(side, values);
  const width = st.maximum(1e-7);
  const from = time.sub(width).maximum(time.div(time.mul(32).div(nearest.square()).add(1)));
  const range = time.div(from).log();
  const isShared = rankOf(v, a, z, sv, sz) === 0 && sizeOf(time.shape) * TIME_NODES > 2 * GRID.nodes;
  const lead = nearest.square().div(2);
  const table = isShared ? tabulate(values) : undefined;
  return logMean(TIME_NODES, rank, (position) => {
    const logTime = position.mul(range).add(from.log());
    if (!table) return overStarts(logTime.exp(), side, values, rank + 1).add(logTime);
    const [at, offset] = [logTime.sub(GRID.first).div(GRID.step), side.add(1).mul(GRID.nodes / 2)];
    return interpolate((node) => table.take(node.add(offset)), at, GRID.nodes - 1, at.sub(GRID.nodes - 1))
      .sub(lead.mul(logTime.neg().exp()))
      .add(logTime);
  }).add(range.div(width).log());
}

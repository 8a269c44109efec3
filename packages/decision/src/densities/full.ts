import type { Traced } from "@covary/autodiff";
import { logMean, rankOf, wiener } from "./wiener.ts";

type Values = Readonly<Record<"v" | "a" | "z" | "sv" | "sz" | "st", Traced>>;

const [START_NODES, TIME_NODES] = [6, 14];

/**
 * Averages over a uniform start and a uniform non-decision time. `time` counts from the earliest non-decision time. The
 * density rises like exp(−d²/2τ) from 0, so that integral runs in ln τ, from where the exponent is 16 below its last value.
 */
export function fullDiffusion(time: Traced, side: Traced, { v, a, z, sv, sz, st }: Values): Traced {
  const rank = rankOf(time, side, v, a, z, sv, sz, st);
  const nearest = side.mul(z.sub(0.5).neg()).add(0.5).sub(sz.div(2)).maximum(0.003).mul(a).mul(2);
  const width = st.maximum(1e-7);
  const from = time.sub(width).maximum(time.div(time.mul(32).div(nearest.square()).add(1)));
  const range = time.div(from).log();
  return logMean(TIME_NODES, rank, (place) => {
    const at = place.mul(range).exp().mul(from);
    return logMean(START_NODES, rank + 1, (share) =>
      wiener(at, side, { v, a, sv, z: share.sub(0.5).mul(sz).add(z) }),
    ).add(place.mul(range));
  }).add(range.mul(from).div(width).log());
}

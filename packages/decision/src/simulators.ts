import type { RandomStream } from "@covary/core";

type Outcome = readonly [time: number, choice: number];

/** Short at first, where the density is steep, and wherever the boundaries are close. */
const stepAt = (time: number, bound: number): number =>
  Math.max(1e-6, Math.min(0.004, 1e-4 + time / 50, (bound * bound) / 100));

/** Whether a Brownian bridge with these two distances from a straight boundary touched it. */
function touched(before: number, after: number, step: number, random: RandomStream): boolean {
  const exponent = (2 * before * after) / step;
  return after <= 0 || (exponent < 20 && random.uniform() < Math.exp(-exponent));
}

/** dx = (v − g x) dτ + dW between ±`bound`(τ). Crossings between the steps count, so the times are not biased. */
export function diffuse(
  start: number,
  v: number,
  g: number,
  bound: (time: number) => number,
  random: RandomStream,
  limit: number,
): Outcome {
  for (let [x, time, now] = [start, 0, bound(0)]; time < limit; ) {
    const step = stepAt(time, now);
    const [next, later] = [
      x + ((v - g * x) * step + Math.sqrt(step) * random.normal()) * (1 - (g * step) / 2),
      bound(time + step),
    ];
    for (const side of next > 0 ? [1, -1] : [-1, 1])
      if (touched(now - side * x, later - side * next, step, random))
        return [time + step * random.uniform(), (side + 1) / 2];
    [x, time, now] = [next, time + step, later];
  }
  return [Infinity, 0];
}

/** Each accumulator is reflected at 0 exactly, by the least point of its bridge. */
export function race(
  drifts: readonly number[],
  a: number,
  z: number,
  slope: number,
  random: RandomStream,
  limit: number,
): Outcome {
  let best: Outcome = [Infinity, 0];
  for (const [choice, v] of drifts.entries()) {
    for (let [x, time] = [z * a, 0]; time < Math.min(limit, best[0]); ) {
      const step = stepAt(time, a - slope * time);
      const move = v * step + Math.sqrt(step) * random.normal();
      const next =
        move + Math.max(x, (Math.sqrt(move * move - 2 * step * Math.log1p(-random.uniform())) - move) / 2);
      if (touched(a - slope * time - x, a - slope * (time + step) - next, step, random)) {
        const at = time + step * random.uniform();
        if (at < best[0]) best = [at, choice];
        break;
      }
      [x, time] = [next, time + step];
    }
  }
  return best;
}

/** Steps shrink near a boundary, so that this follows the process in continuous time. The noise is Chambers, Mallows and Stuck's. */
export function fly(
  start: number,
  v: number,
  a: number,
  alpha: number,
  random: RandomStream,
  limit: number,
): Outcome {
  for (let [x, time] = [start, 0]; time < limit; ) {
    const step = Math.max(1e-7, Math.min(0.004, 0.01 * (a - Math.abs(x)) ** alpha));
    const [u, e] = [Math.PI * (random.uniform() - 0.5), -Math.log1p(-random.uniform())];
    x +=
      v * step +
      (step / Math.cos(u)) ** (1 / alpha) *
        Math.sin(alpha * u) *
        (Math.cos((1 - alpha) * u) / e) ** ((1 - alpha) / alpha);
    if (Math.abs(x) >= a) return [time + step * random.uniform(), Number(x > 0)];
    time += step;
  }
  return [Infinity, 0];
}

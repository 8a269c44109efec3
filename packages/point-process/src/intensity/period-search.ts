import type { Scale } from "../part.ts";

const MOST_TERMS = 2e7;

/**
 * The likelihood of a period has a narrow peak among many false ones, so a fit must start on it. This is the
 * period, within a factor `ratio` of `usual`, at which the events line up best with a wave that peaks at `phase` of a turn.
 */
export function bestPeriod({ times }: Scale, usual: number, ratio: number, phase: number): number {
  if (times.length < 2) return usual;
  const spacing = 1 / (16 * Math.max(-times[0], times[times.length - 1], usual));
  const [low, high] = [1 / (usual * ratio), ratio / usual];
  const stride = Math.ceil((times.length * (high - low)) / spacing / MOST_TERMS);
  let [best, most] = [usual, -Infinity];
  for (let frequency = low; frequency < high && stride < times.length; frequency += spacing) {
    let sum = 0;
    for (let i = 0; i < times.length; i += stride)
      sum += Math.cos(2 * Math.PI * (frequency * times[i] - phase));
    if (sum > most) [best, most] = [1 / frequency, sum];
  }
  return best;
}

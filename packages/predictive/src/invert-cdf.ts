import { indexRange } from "@covary/core/internal";

const MAX_STEPS = 200;
/** Most CDFs are nearly straight on the logit scale, so this many steps try the secant method there before bisection takes over. */
const SECANT_STEPS = 10;

const logit = (p: number): number => Math.log(p / (1 - p));

/** The smallest value at which each CDF reaches p: outwards from a guess to a bracket, and then by secants and halving in turn. */
export function invertCdf(
  cdf: (rows: Int32Array, values: Float64Array) => Float64Array,
  p: number,
  guess: Float64Array,
  spread: Float64Array,
  discrete: boolean,
): Float64Array {
  const filled = (value: number): Float64Array => new Float64Array(guess.length).fill(value);
  const [low, high, below, above] = [filled(-Infinity), filled(Infinity), filled(0), filled(1)];
  const [previous, previousMiss] = [filled(Number.NaN), filled(Number.NaN)];
  const next = discrete ? guess.map(Math.round) : guess.slice();
  let open = indexRange(guess.length);
  for (let step = 0; step < MAX_STEPS && open.length > 0; step++) {
    const found = cdf(
      open,
      Float64Array.from(open, (i) => next[i]),
    );
    open = open.filter((i, k) => {
      if (found[k] >= p || (!discrete && p - found[k] < 1e-9)) [high[i], above[i]] = [next[i], found[k]];
      else [low[i], below[i]] = [next[i], found[k]];
      const [width, stride] = [high[i] - low[i], Math.max(spread[i] * 2 ** (step - 2), Number(discrete))];
      if (discrete ? width <= 1 : Math.abs(found[k] - p) < 1e-9) return false;

      const miss = logit(found[k]) - logit(p);
      const leap = (miss * (previous[i] - next[i])) / (miss - previousMiss[i]);
      [previous[i], previousMiss[i]] = [next[i], miss];
      const secant = next[i] + Math.sign(leap) * Math.min(Math.abs(leap), 8 * stride);
      const share = discrete || step % 3 === 2 ? 0.5 : (p - below[i]) / (above[i] - below[i]);
      if (!discrete && step < SECANT_STEPS && secant > low[i] && secant < high[i]) next[i] = secant;
      else if (width < Infinity) next[i] = low[i] + share * width;
      else next[i] = high[i] < Infinity ? high[i] - stride : low[i] + stride;
      if (discrete) next[i] = Math.round(next[i]);
      return true;
    });
  }
  return high;
}

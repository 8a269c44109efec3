// Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16(2). Chains are of one
// length, and lie end to end in one array.
import { evaluate, special } from "@covary/autodiff";
import { autocovariance } from "./autocovariance.ts";
import { meanOf, varianceOf } from "./moments.ts";

export function chainsOf(draws: Float64Array, count: number): Float64Array[] {
  const length = draws.length / count;
  return Array.from({ length: count }, (_, i) => draws.subarray(i * length, (i + 1) * length));
}

/** Drops the middle draw of chains of odd length, so that they split evenly. */
export function evened(draws: Float64Array, count: number): Float64Array {
  const length = draws.length / count;
  return length % 2 === 0 ? draws : draws.filter((_, i) => i % length !== (length - 1) / 2);
}

let scores: Float64Array = new Float64Array(0);

/** The normal quantiles of the ranks, with ties averaged. */
export function rankNormalised(draws: Float64Array): Float64Array {
  const { length } = draws;
  if (scores.length !== 2 * length - 1) {
    const levels = Float64Array.from(
      { length: 2 * length - 1 },
      (_, i) => (i / 2 + 5 / 8) / (length + 1 / 4),
    );
    scores = evaluate(special.normalQuantile(levels));
  }
  const sorted = draws.toSorted();
  const countBelow = (value: number, inclusive: boolean): number => {
    let low = 0;
    for (let high = length; low < high; ) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < value || (inclusive && sorted[middle] === value)) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return draws.map((value) => {
    const first = countBelow(value, false);
    return scores[first + (sorted[first + 1] === value ? countBelow(value, true) - 1 : first)];
  });
}

/** Null if the draws are all equal. */
export function rHatOf(draws: Float64Array, count: number): number | null {
  const chains = chainsOf(draws, count);
  const within = meanOf(chains.map(varianceOf));
  const between = varianceOf(chains.map(meanOf));
  return within + between > 0 ? Math.sqrt(between / within + 1 - 1 / chains[0].length) : null;
}

/** The effective sample size, by Geyer's initial monotone sequence. Null if the draws are all equal. */
export function essOf(draws: Float64Array, count: number): number | null {
  const chains = chainsOf(draws, count);
  const { length } = chains[0];
  const means = chains.map(meanOf);
  const covariance = autocovariance(chains.map((chain, i) => chain.map((value) => value - means[i])));
  const total = covariance(0) + varianceOf(means);
  if (!(total > 0)) return null;
  const within = (covariance(0) * length) / (length - 1);
  const correlation = (lag: number): number => 1 - (within - covariance(lag)) / total;

  let time = -1;
  let even = 1;
  let pair = 1 + correlation(1);
  for (let lag = 0, ceiling = Infinity; lag < length - 5 && pair > 0; ) {
    ceiling = Math.min(ceiling, pair);
    time += 2 * ceiling;
    lag += 2;
    even = correlation(lag);
    pair = even + correlation(lag + 1);
  }
  if (even > 0 || pair >= 0) time += even;
  return draws.length / Math.max(time, 1 / Math.log10(draws.length));
}

/** How well resampling the momentum spans the energies of a chain. Betancourt (2016), arXiv:1604.00695. */
export function energyFraction(energy: Float64Array): number | null {
  const variance = varianceOf(energy);
  return variance > 0
    ? meanOf(energy.subarray(1).map((value, i) => (value - energy[i]) ** 2)) / variance
    : null;
}

// Sums behind the compound Poisson–gamma (Tweedie) and the beta-binomial distributions.
import { lgamma, logBeta } from "./gamma.ts";
import { gammaKernel, logGammaTail } from "./incomplete.ts";

/** A term this far below the largest, in its logarithm, is lost in rounding. */
const NEGLIGIBLE = 37;
const TABULATED = 64;

/** ln j! + ln Γ(jα) for small j, filled on demand. Calls come in runs with one α, or three for a central difference. */
const recent: Array<{ alpha: number; logs: Float64Array }> = [];

function denominators(alpha: number): Float64Array {
  for (let k = 0; k < recent.length; k++) if (recent[k].alpha === alpha) return recent[k].logs;
  const logs = (recent.length === 3 && recent.shift()?.logs) || new Float64Array(TABULATED);
  recent.push({ alpha, logs: logs.fill(Number.NaN) });
  return logs;
}

/**
 * ln Σ zʲ / (j! Γ(jα)) over j ≥ 1, outwards from its largest term (Dunn and Smyth 2005). Where the terms vary slowly,
 * every few stand for the rest, which is the trapezoidal rule and exact to rounding.
 */
export function logWright(alpha: number, logZ: number): number {
  if (!(alpha > 0 && alpha < Infinity)) return Number.NaN;
  if (!Number.isFinite(logZ)) return logZ;
  const peak = Math.max(1, Math.round(Math.exp((logZ - alpha * Math.log(alpha)) / (1 + alpha))));
  if (peak > 1e13) return (1 + alpha) * peak;
  const stride = Math.max(1, Math.floor(Math.sqrt(peak / (1 + alpha)) / 2));
  const logs = denominators(alpha);
  let top = -Infinity;
  let sum = 0;
  for (let side = 0; side < 2; side++) {
    const step = side === 0 ? stride : -stride;
    for (let j = peak - side * stride; j >= 1; j += step) {
      let denominator = j < TABULATED ? logs[j] : Number.NaN;
      if (Number.isNaN(denominator)) denominator = lgamma(j + 1) + lgamma(j * alpha);
      if (j < TABULATED) logs[j] = denominator;
      const term = j * logZ - denominator;
      if (!(term > top - NEGLIGIBLE)) break;
      sum = term > top ? sum * Math.exp(top - term) + 1 : sum + Math.exp(term - top);
      top = Math.max(top, term);
    }
  }
  return top + Math.log(sum * stride);
}

/** P(S > x) if `upper`, and else P(S ≤ x), where S sums a Poisson number of gamma variables of shape α and scale 1. */
function compoundTail(rate: number, alpha: number, x: number, upper: boolean): number {
  if (!(rate >= 0 && alpha > 0 && x >= 0 && rate + alpha < Infinity)) return Number.NaN;
  if (x === Infinity || rate === 0) return Number(!upper);
  if (x === 0) return upper ? -Math.expm1(-rate) : Math.exp(-rate);
  // In the tail that is summed, the largest terms are those of the density at x.
  if (upper !== x > rate * alpha && rate > 0.5) return 1 - compoundTail(rate, alpha, x, !upper);
  const logRate = Math.log(rate);
  const logX = Math.log(x);
  const ofDensity = Math.exp((logRate + alpha * (logX - Math.log(alpha))) / (1 + alpha));
  const peak = Math.max(1, Math.round(upper ? Math.max(rate, ofDensity) : Math.min(rate, ofDensity)));
  if (peak > 1e13) return Number(upper === x < rate * alpha);
  const stride = Math.max(1, Math.floor(Math.sqrt(peak / (1 + alpha)) / 2));
  let sum = 0;
  for (let side = 0; side < 2; side++) {
    const step = side === 0 ? stride : -stride;
    for (let j = peak - side * stride; j >= 1; j += step) {
      const logChance = gammaKernel(j + 1, rate, logRate) - logRate;
      const term = Math.exp(logChance + logGammaTail(j * alpha, x, logX, upper));
      sum += term;
      if (!(term > 1e-16 * sum)) break;
    }
  }
  return Math.min(1, sum * stride + (upper ? 0 : Math.exp(-rate)));
}

export const compoundGammaP = (rate: number, alpha: number, x: number): number =>
  compoundTail(rate, alpha, x, false);
export const compoundGammaQ = (rate: number, alpha: number, x: number): number =>
  compoundTail(rate, alpha, x, true);

/** The beta-binomial probability of at most `count` successes. Each term follows from the one before. */
export function betaBinomialP(trials: number, a: number, b: number, count: number): number {
  if (!(a > 0 && b > 0 && trials >= 0 && trials < 2 ** 31) || Number.isNaN(count)) return Number.NaN;
  if (count < 0 || count >= trials) return Number(count >= 0);
  let logUnit = logBeta(a, trials + b) - logBeta(a, b);
  let sum = 1;
  for (let k = 1, term = 1; k <= count; k++) {
    term *= ((trials - k + 1) * (k - 1 + a)) / (k * (trials - k + b));
    sum += term;
    if (sum < 1e100) continue;
    logUnit += Math.log(sum);
    term /= sum;
    sum = 1;
  }
  return Math.min(1, Math.exp(logUnit + Math.log(sum)));
}

import { lgamma, logBeta } from "./gamma.ts";
import { betaKernel, betaQ, gammaKernel, gammaQ, logBetaTail, logGammaTail } from "./incomplete.ts";
import { logistic, softplus } from "./logistic.ts";
import { normalQuantile } from "./normal.ts";

/**
 * Newton's method on the logarithm of the smaller tail. For a log-concave density that is concave,
 * so from the second step on the iterates close in from one side.
 */
function invertTail(
  logit: number,
  start: number,
  logTail: (t: number, upper: boolean) => number,
  logDensity: (t: number) => number,
): number {
  const upper = logit > 0;
  const target = -softplus(Math.abs(logit));
  let t = start;
  for (let i = 0; i < 200; i++) {
    const tail = logTail(t, upper);
    const step = (tail - target) * Math.exp(tail - logDensity(t));
    const limit = 2 + Math.abs(t);
    const next = t + (upper ? 1 : -1) * Math.min(Math.max(step, -limit), limit);
    if (!(Math.abs(tail - target) > 1e-9) || next === t) return next;
    t = next;
  }
  return t;
}

const normalOfLogit = (logit: number): number =>
  -Math.sign(logit) * normalQuantile(Math.max(logistic(-Math.abs(logit)), Number.MIN_VALUE));

/** ln x such that logit P(a, x) = `logit`. */
export function gammaLogQuantile(a: number, logit: number): number {
  if (!Number.isFinite(logit)) return a > 0 ? logit : Number.NaN;
  // The first term of the series is a lower bound; above it, Wilson and Hilferty's cube is close.
  const least = (lgamma(a + 1) - softplus(-logit)) / a;
  const root = 1 - 1 / (9 * a) + normalOfLogit(logit) / (3 * Math.sqrt(a));
  return invertTail(
    logit,
    root > 0 ? Math.max(least, Math.log(a) + 3 * Math.log(root)) : least,
    (t, upper) => logGammaTail(a, Math.exp(t), t, upper),
    (t) => gammaKernel(a, Math.exp(t), t),
  );
}

/** logit x such that logit I_x(a, b) = `logit`. */
export function betaLogitQuantile(a: number, b: number, logit: number): number {
  if (logit > 0) return -betaLogitQuantile(b, a, -logit);
  if (!Number.isFinite(logit)) return a > 0 && b > 0 ? logit : Number.NaN;
  const least = (Math.log(a) + logBeta(a, b) - softplus(-logit)) / a;
  const normal = Math.log(a / b) + normalOfLogit(logit) * Math.sqrt(1 / a + 1 / b);
  return invertTail(
    logit,
    Math.min(a, b) < 1 || normal < least ? least : normal,
    (t) => logBetaTail(a, b, -softplus(-t), -softplus(t)),
    (t) => betaKernel(a, b, -softplus(-t), -softplus(t)),
  );
}

/** The smallest count whose CDF reaches p, by steps that double from a Cornish–Fisher guess, and then by halving. */
function invertCounts(
  p: number,
  [mean, variance, thirdMoment]: readonly number[],
  most: number,
  cdf: (count: number) => number,
): number {
  if (!(p >= 0 && p <= 1 && variance >= 0 && mean < Infinity)) return Number.NaN;
  if (variance === 0) return mean;
  if (p === 0 || p === 1) return p === 0 ? 0 : most;
  const z = normalQuantile(p);
  const guess = mean + z * Math.sqrt(variance) + ((z * z - 1) * thirdMoment) / variance / 6;
  const start = Math.min(Math.max(Math.round(guess), 0), most);
  if (!(start < 2 ** 52)) return start;
  // The allowance for rounding makes the quantile of a count's own CDF that count.
  const reaches = (count: number): boolean =>
    count >= most || (count >= 0 && !(cdf(count) < p * (1 - 2 ** -50)));
  const direction = reaches(start) ? -1 : 1;
  let near = start;
  let far = start + direction;
  for (let step = 2; reaches(far) === direction < 0; step *= 2) {
    near = far;
    far += direction * step;
  }
  let low = Math.min(near, far);
  let high = Math.max(near, far);
  for (
    let middle = Math.floor((low + high) / 2);
    low < middle && middle < high;
    middle = Math.floor((low + high) / 2)
  ) {
    if (reaches(middle)) high = middle;
    else low = middle;
  }
  return high;
}

/** Up to this mean, adding up the probabilities is quicker than a few values of the CDF. */
const SUMMED_UP_TO = 100;

/**
 * The quantile of a count whose probabilities follow P(k) = (a + b/k) P(k − 1) from `first`. It is −1 where p is so
 * near a step of the CDF that rounding could decide.
 */
function bySumming(p: number, first: number, a: number, b: number): number {
  let sum = first;
  let count = 0;
  let term = first;
  while (sum < p && count < 4 * SUMMED_UP_TO) {
    term *= a + b / ++count;
    sum += term;
  }
  return sum - p > 1e-11 && p - (sum - term) > 1e-11 ? count : -1;
}

/** By the expansion and the error bound of Giles (2016), since one value of the CDF costs √rate. It is −1 near a step. */
function byExpansion(rate: number, p: number): number {
  const z = normalQuantile(p);
  const root = Math.sqrt(rate);
  const value = rate + root * z + (2 + z * z) / 6 - (z * (2 + z * z)) / (72 * root);
  const error = (4 + 2 * z * z + z ** 4) / (160 * rate) + 1e-4;
  const count = Math.floor(value);
  // Above this rate, rounding in the CDF is as large as that error.
  const isClear = rate > 1e10 || (value - count > error && count + 1 - value > error);
  return Math.abs(z) < 5 && isClear ? count : -1;
}

export function poissonQuantile(rate: number, p: number): number {
  const quick =
    rate > SUMMED_UP_TO ? byExpansion(rate, p) : rate > 0 ? bySumming(p, Math.exp(-rate), 0, rate) : -1;
  return quick >= 0
    ? quick
    : invertCounts(p, [rate, rate, rate], Infinity, (count) => gammaQ(count + 1, rate));
}

export function binomialQuantile(trials: number, success: number, p: number): number {
  const odds = success / (1 - success);
  const quick =
    odds > 0 && trials * success <= SUMMED_UP_TO
      ? bySumming(p, Math.exp(trials * Math.log1p(-success)), -odds, (trials + 1) * odds)
      : -1;
  if (quick >= 0 && quick <= trials) return quick;
  const variance = trials * success * (1 - success);
  const moments = [trials * success, variance, variance * (1 - 2 * success)];
  return invertCounts(p, moments, trials, (count) => betaQ(count + 1, trials - count, success));
}

export function negativeBinomialQuantile(mean: number, shape: number, p: number): number {
  const ratio = mean / shape;
  const logX = -Math.log1p(ratio);
  const share = ratio / (1 + ratio);
  const quick =
    mean > 0 && shape > 0 && mean <= SUMMED_UP_TO
      ? bySumming(p, Math.exp(shape * logX), share, (shape - 1) * share)
      : -1;
  if (quick >= 0) return quick;
  const variance = shape > 0 ? mean * (1 + ratio) : Number.NaN;
  const logY = -Math.log1p(1 / ratio);
  return invertCounts(p, [mean, variance, variance * (1 + 2 * ratio)], Infinity, (count) =>
    Math.exp(logBetaTail(shape, count + 1, logX, logY)),
  );
}

// The regularised incomplete gamma and beta functions. Each is computed as the logarithm of its
// smaller tail, from which both tails follow without cancellation or underflow.
import { LOG_ROOT_TWO_PI, RECIPROCAL_GAMMA, stirlingError } from "./gamma.ts";
import { log1mExp, softplus } from "./logistic.ts";
import { logNormalCdf } from "./normal.ts";

const EPSILON = 2 ** -53;
const TINY = 1e-300;
/** The expansions take about √shape terms. Above this shape, a corrected normal approximation is as accurate. */
const NEARLY_NORMAL = 1e10;
const MAX_TERMS = 2e6;

/** x − mean − mean·ln(x/mean). The logarithm is given, since x may have underflowed. */
function deviance(mean: number, x: number, logRatio: number): number {
  const excess = (x - mean) / mean;
  if (!(Math.abs(excess) < 0.1)) return x - mean - mean * logRatio;
  // e − ln(1 + e) = s·e − 2(s³/3 + s⁵/5 + …), with s = e/(2 + e). Loader (2000).
  const s = excess / (2 + excess);
  let series = 0;
  for (let k = 15; k >= 3; k -= 2) series = (series + 2 / k) * s * s;
  return mean * s * (excess - series);
}

/** Calls come in runs with the same shapes. So the last four are kept, each with its logarithm and the kernel's peak. */
const recent = /* @__PURE__ */ new Float64Array(12).fill(Number.NaN);
let oldest = 0;

function placeOf(a: number): number {
  for (let at = 0; at < 12; at += 3) if (recent[at] === a) return at;
  oldest = (oldest + 3) % 12;
  recent[oldest] = a;
  recent[oldest + 1] = Math.log(a);
  recent[oldest + 2] = 0.5 * recent[oldest + 1] - LOG_ROOT_TWO_PI - stirlingError(a);
  return oldest;
}

/** ln(xᵃ e⁻ˣ / Γ(a)), the log density of ln x. */
export function gammaKernel(a: number, x: number, logX: number): number {
  const at = placeOf(a);
  return recent[at + 2] - deviance(a, x, logX - recent[at + 1]);
}

/** ln Q(a, x) if `upper`, and ln P(a, x) if not. */
export function logGammaTail(a: number, x: number, logX: number, upper: boolean): number {
  if (!(a > 0 && x >= 0 && a < Infinity)) return Number.NaN;
  if (logX === -Infinity || x === Infinity) return upper === (x === 0) ? 0 : -Infinity;
  if (a > NEARLY_NORMAL) {
    const z = (Math.expm1(Math.log1p((x - a) / a) / 3) + 1 / (9 * a)) * 3 * Math.sqrt(a);
    return logNormalCdf(upper ? -z : z);
  }
  if (x >= a + 1) {
    const logQ = gammaKernel(a, x, logX) + Math.log(gammaFraction(a, x));
    return upper ? logQ : log1mExp(logQ);
  }
  const logP =
    a <= 0.5 ? logLowerForSmallShape(a, x, logX) : gammaKernel(a, x, logX) + Math.log(gammaSeries(a, x));
  return upper ? log1mExp(logP) : logP;
}

/** DLMF 8.7.1. */
function gammaSeries(a: number, x: number): number {
  let sum = 1;
  for (let n = 1, term = 1; term > EPSILON * sum; n++) {
    term *= x / (a + n);
    sum += term;
  }
  return sum / a;
}

/** DLMF 8.7.3. Every term is proportional to a, so 1 − P keeps its digits however small a is. */
function logLowerForSmallShape(a: number, x: number, logX: number): number {
  let reciprocal = 0;
  for (let k = RECIPROCAL_GAMMA.length - 1; k >= 1; k--) reciprocal = (reciprocal + RECIPROCAL_GAMMA[k]) * a;
  let sum = 0;
  for (let n = 1, term = 1; Math.abs(term) > EPSILON; n++) {
    term *= -x / n;
    sum += term / (a + n);
  }
  return a * logX + Math.log1p(reciprocal) + Math.log1p(a * sum);
}

const offZero = (value: number): number => (Math.abs(value) < TINY ? TINY : value);

/** The even part of DLMF 8.9.2, by Lentz's method. */
function gammaFraction(a: number, x: number): number {
  let forward = Infinity;
  let backward = 1 / (x + 1 - a);
  let value = backward;
  for (let n = 1, change = 0; Math.abs(change - 1) > 4 * EPSILON && n < MAX_TERMS; n++) {
    const denominator = x + 2 * n + 1 - a;
    backward = 1 / offZero(denominator + n * (a - n) * backward);
    forward = offZero(denominator + (n * (a - n)) / forward);
    change = backward * forward;
    value *= change;
  }
  return value;
}

/** ln(xᵃ yᵇ / B(a, b)) with y = 1 − x, the log density of logit x. */
export function betaKernel(a: number, b: number, logX: number, logY: number): number {
  const total = a + b;
  const logTotal = Math.log(total);
  return (
    gammaKernel(a, total * Math.exp(logX), logTotal + logX) +
    gammaKernel(b, total * Math.exp(logY), logTotal + logY) -
    gammaKernel(total, total, logTotal)
  );
}

/** ln I_x(a, b), from ln x and ln(1 − x). The upper tail is the same with both pairs swapped. */
export function logBetaTail(a: number, b: number, logX: number, logY: number): number {
  if (!(a > 0 && b > 0 && logX <= 0 && logY <= 0 && a + b < Infinity)) return Number.NaN;
  if (logX === -Infinity || logY === -Infinity) return logX;
  const x = Math.exp(logX);
  const y = Math.exp(logY);
  if (Math.min(a, b) > NEARLY_NORMAL) {
    // Paulson's approximation to the F distribution.
    const root = Math.cbrt((b * x) / (a * y));
    return logNormalCdf(
      ((1 - 1 / (9 * b)) * root - 1 + 1 / (9 * a)) / Math.sqrt((root * root) / (9 * b) + 1 / (9 * a)),
    );
  }
  const kernel = betaKernel(a, b, logX, logY);
  return x * (b + 1) < y * (a + 1)
    ? Math.min(0, kernel - Math.log(betaFraction(a, b, x, y)))
    : log1mExp(Math.min(0, kernel - Math.log(betaFraction(b, a, y, x))));
}

/** The fraction of DiDonato and Morris (1992), eq. 40, which stays accurate when one shape is huge. */
function betaFraction(a: number, b: number, x: number, y: number): number {
  const lead = a * y - b * x + 1;
  let value = offZero((a * lead) / (a + 1));
  let forward = value;
  let backward = 0;
  for (let n = 1, change = 0; Math.abs(change - 1) > 4 * EPSILON && n < MAX_TERMS; n++) {
    const below = a + (2 * n - 1);
    const shared = (n * (b - n) * x) / below;
    const numerator = (((a + (n - 1)) * (a + b + (n - 1)) * x) / below) * shared;
    const denominator = n + shared + ((a + n) * (lead + n * (1 + y))) / (below + 2);
    backward = 1 / offZero(denominator + numerator * backward);
    forward = offZero(denominator + numerator / forward);
    change = backward * forward;
    value *= change;
  }
  return value;
}

export const gammaP = (a: number, x: number): number => Math.exp(logGammaTail(a, x, Math.log(x), false));
export const gammaQ = (a: number, x: number): number => Math.exp(logGammaTail(a, x, Math.log(x), true));
export const betaP = (a: number, b: number, x: number): number =>
  Math.exp(logBetaTail(a, b, Math.log(x), Math.log1p(-x)));
export const betaQ = (a: number, b: number, x: number): number =>
  Math.exp(logBetaTail(b, a, Math.log1p(-x), Math.log(x)));

/** The CDF of Student's t. */
export function studentCdf(nu: number, t: number): number {
  const logRatio = 2 * Math.log(Math.abs(t)) - Math.log(nu);
  const tail = 0.5 * Math.exp(logBetaTail(nu / 2, 0.5, -softplus(logRatio), -softplus(-logRatio)));
  return t > 0 ? 1 - tail : tail;
}

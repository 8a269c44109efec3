/** B₂, B₄, …, B₁₆. */
const BERNOULLI = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510];
/** From here on, eight terms of Stirling's series reach full precision. */
const ASYMPTOTIC_FROM = 10;
const LGAMMA_SERIES = BERNOULLI.map((number, i) => number / ((2 * i + 2) * (2 * i + 1)));
const DIGAMMA_SERIES = BERNOULLI.map((number, i) => number / (2 * i + 2));
export const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

/** Taylor coefficients of 1/Γ(1 + μ), enough for |μ| ≤ ½. */
export const RECIPROCAL_GAMMA = [
  1.0, 0.5772156649015329, -0.6558780715202539, -0.04200263503409524, 0.16653861138229148,
  -0.04219773455554433, -0.009621971527876973, 0.0072189432466631, -0.0011651675918590652,
  -0.00021524167411495098, 0.0001280502823881162, -2.013485478078824e-5, -1.2504934821426706e-6,
  1.133027231981696e-6, -2.056338416977607e-7, 6.116095104481416e-9, 5.002007644469223e-9,
  -1.18127457048702e-9, 1.0434267116911005e-10, 7.782263439905071e-12, -3.696805618642206e-12,
  5.100370287454476e-13,
];

/** ln |Γ(x)| */
export function lgamma(x: number): number {
  if (x === 1 || x === 2) return 0;
  if (Math.abs(x) === Infinity) return Infinity;
  if (x < 0) return Math.log(Math.PI / Math.abs(Math.sin(Math.PI * (x - Math.round(x))))) - lgamma(1 - x);
  let z = x;
  let product = 1;
  for (; z < ASYMPTOTIC_FROM; z++) product *= z;
  return (z - 0.5) * Math.log(z) - z + LOG_ROOT_TWO_PI + stirlingError(z) - Math.log(product);
}

/** ln Γ(x) less Stirling's approximation to it, (x − ½) ln x − x + ln √2π. */
export function stirlingError(x: number): number {
  if (x < ASYMPTOTIC_FROM) return lgamma(x) - (x - 0.5) * Math.log(x) + x - LOG_ROOT_TWO_PI;
  return inverseSquareSeries(LGAMMA_SERIES, x) / x;
}

function inverseSquareSeries(coefficients: readonly number[], x: number): number {
  const step = 1 / (x * x);
  let sum = 0;
  for (let k = coefficients.length - 1; k >= 0; k--) sum = sum * step + coefficients[k];
  return sum;
}

/** ln B(a, b), with the large terms of the three ln Γ cancelled by hand. */
export function logBeta(a: number, b: number): number {
  const small = Math.min(a, b);
  const large = Math.max(a, b);
  const total = a + b;
  if (!(small >= 0)) return Number.NaN;
  if (large < ASYMPTOTIC_FROM) return lgamma(a) + lgamma(b) - lgamma(total);
  const rest = stirlingError(large) - stirlingError(total) + (large - 0.5) * Math.log1p(-small / total);
  if (small < ASYMPTOTIC_FROM) return lgamma(small) + small - small * Math.log(total) + rest;
  return (
    LOG_ROOT_TWO_PI + stirlingError(small) + small * Math.log(small / total) - 0.5 * Math.log(small) + rest
  );
}

function digamma(x: number): number {
  // The shift Σ 1/z is kept as one fraction, which needs one division.
  let z = x;
  let numerator = 0;
  let denominator = 1;
  for (; z < ASYMPTOTIC_FROM; z++) {
    numerator = numerator * z + denominator;
    denominator *= z;
  }
  return Math.log(z) - (0.5 + inverseSquareSeries(DIGAMMA_SERIES, z) / z) / z - numerator / denominator;
}

/** The derivative of ln Γ of order `order` + 1, so order 0 is the digamma function. NaN at the poles. */
export function polygamma(order: number, x: number): number {
  if (!(Number.isInteger(order) && order >= 0 && order <= 100) || Number.isNaN(x)) return Number.NaN;
  const sign = order % 2 === 0 ? -1 : 1;
  if (x <= 0) {
    if (x === Math.floor(x)) return Number.NaN;
    return -sign * polygamma(order, 1 - x) - Math.PI ** (order + 1) * cotangentDerivative(order, x);
  }
  if (order === 0) return digamma(x);
  let factorial = 1;
  for (let k = 2; k <= order; k++) factorial *= k;
  let z = x;
  let shifted = 0;
  for (; z < ASYMPTOTIC_FROM + 2 * order; z++) shifted += factorial / z ** (order + 1);

  // DLMF 5.15.8; `term` is (2k + order − 1)! / ((2k)! z^(2k + order)).
  let sum = factorial / order / z ** order + factorial / (2 * z ** (order + 1));
  let term = (factorial * (order + 1)) / (2 * z ** (order + 2));
  for (let k = 1; k <= BERNOULLI.length; k++) {
    sum += BERNOULLI[k - 1] * term;
    term *= ((2 * k + order) * (2 * k + order + 1)) / ((2 * k + 1) * (2 * k + 2) * z * z);
  }
  return sign * (sum + shifted);
}

/** The derivative of cot at πx. Each is a polynomial in cot, since cot′ = −(1 + cot²). */
function cotangentDerivative(order: number, x: number): number {
  let coefficients = [0, 1];
  for (let n = 0; n < order; n++) {
    const last = coefficients;
    coefficients = [...last, 0].map((_, i) => -((i + 1) * (last[i + 1] ?? 0) + (i - 1) * (last[i - 1] ?? 0)));
  }
  const cotangent = 1 / Math.tan(Math.PI * (x - Math.round(x)));
  return coefficients.reduceRight((sum, coefficient) => sum * cotangent + coefficient, 0);
}

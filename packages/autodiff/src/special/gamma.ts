/** B₂, B₄, …, B₁₆. */
const BERNOULLI = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510];
/** From here on, eight terms of Stirling's series reach full precision. */
const ASYMPTOTIC_FROM = 10;

/** ln |Γ(x)| */
export function lgamma(x: number): number {
  if (x === 1 || x === 2) return 0;
  if (Math.abs(x) === Infinity) return Infinity;
  if (x < 0) return Math.log(Math.PI / Math.abs(Math.sin(Math.PI * (x - Math.round(x))))) - lgamma(1 - x);
  let z = x;
  let product = 1;
  for (; z < ASYMPTOTIC_FROM; z++) product *= z;
  let series = 0;
  for (let k = BERNOULLI.length; k >= 1; k--)
    series = series / (z * z) + BERNOULLI[k - 1] / (2 * k * (2 * k - 1));
  return (z - 0.5) * Math.log(z) - z + 0.5 * Math.log(2 * Math.PI) + series / z - Math.log(product);
}

/** The derivative of ln Γ of order `order` + 1, so order 0 is the digamma function. NaN at the poles. */
export function polygamma(order: number, x: number): number {
  if (!(Number.isInteger(order) && order >= 0 && order <= 100) || Number.isNaN(x)) return Number.NaN;
  const sign = order % 2 === 0 ? -1 : 1;
  if (x <= 0) {
    if (x === Math.floor(x)) return Number.NaN;
    return -sign * polygamma(order, 1 - x) - Math.PI ** (order + 1) * cotangentDerivative(order, x);
  }
  let factorial = 1;
  for (let k = 2; k <= order; k++) factorial *= k;
  let z = x;
  let shifted = 0;
  for (; z < ASYMPTOTIC_FROM + 2 * order; z++) shifted += factorial / z ** (order + 1);

  // DLMF 5.15.8; `term` is (2k + order − 1)! / ((2k)! z^(2k + order)).
  let sum =
    (order === 0 ? -Math.log(z) : factorial / order / z ** order) + factorial / (2 * z ** (order + 1));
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

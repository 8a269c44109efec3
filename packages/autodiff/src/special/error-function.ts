/** Below this the series is quick and 1 − erf loses under two digits; above it the fraction is quick. */
const CROSSOVER = 1.5;

export function erf(x: number): number {
  if (!(Math.abs(x) < CROSSOVER)) return Math.sign(x) * (1 - upperTail(Math.abs(x)));
  // DLMF 7.6.2, whose terms all have one sign.
  let term = x;
  let sum = x;
  for (let n = 1; Math.abs(term) > 2 ** -54 * Math.abs(sum); n++) {
    term *= (2 * x * x) / (2 * n + 1);
    sum += term;
  }
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

export function erfc(x: number): number {
  return x >= CROSSOVER ? upperTail(x) : 1 - erf(x);
}

/** Laplace's continued fraction, DLMF 7.9.1. */
function upperTail(x: number): number {
  if (x > 28) return 0;
  let denominator = x;
  for (let k = Math.ceil(16 + 200 / (x * x)); k >= 1; k--) denominator = x + k / 2 / denominator;
  // The square of a single-precision number is exact, so the rounding of x² is not magnified by exp.
  const head = Math.fround(x);
  return (Math.exp(-head * head) * Math.exp((head - x) * (head + x))) / (Math.sqrt(Math.PI) * denominator);
}

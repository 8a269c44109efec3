const TWO_OVER_ROOT_PI = 2 / Math.sqrt(Math.PI);
/** erfcx is expanded about the multiples of 1/8 below this, and beyond it the continued fraction is short. */
const TABLE_END = 8;
const NODES_PER_UNIT = 8;
const TERMS = 12;

let expansions: Float64Array | undefined;

export function erf(x: number): number {
  if (!(Math.abs(x) < 0.5)) return Math.sign(x) * (1 - erfc(Math.abs(x)));
  // DLMF 7.6.2, whose terms all have one sign.
  let term = x;
  let sum = x;
  for (let n = 1; Math.abs(term) > 2 ** -54 * Math.abs(sum); n++) {
    term *= (2 * x * x) / (2 * n + 1);
    sum += term;
  }
  return TWO_OVER_ROOT_PI * Math.exp(-x * x) * sum;
}

export function erfc(x: number): number {
  if (x < 0) return 2 - erfc(-x);
  return x > 28 ? 0 : expOfSquare(-1, x) * erfcx(x);
}

/** exp(x²) erfc(x) */
export function erfcx(x: number): number {
  if (x < 0) return x < -27 ? Infinity : 2 * expOfSquare(1, x) - erfcx(-x);
  if (!(x < TABLE_END)) return continuedFraction(x);
  expansions ??= taylorExpansions();
  const node = Math.round(x * NODES_PER_UNIT);
  const step = x - node / NODES_PER_UNIT;
  let sum = 0;
  for (let k = TERMS - 1; k >= 0; k--) sum = sum * step + expansions[node * TERMS + k];
  return sum;
}

/** exp(factor·x²) for a power of two. The square of a single-precision number is exact, so exp does not magnify its rounding. */
export function expOfSquare(factor: number, x: number): number {
  const head = Math.fround(x);
  return Math.exp(factor * head * head) * Math.exp(factor * (x - head) * (x + head));
}

/** Laplace's continued fraction for erfcx, DLMF 7.9.1. */
function continuedFraction(x: number): number {
  let denominator = x;
  for (let k = Math.ceil(14 + 250 / (x * x)); k >= 1; k--) denominator = x + k / 2 / denominator;
  return TWO_OVER_ROOT_PI / 2 / denominator;
}

/** The coefficients follow from the value, since y′ = 2xy − 2/√π. */
function taylorExpansions(): Float64Array {
  const table = new Float64Array((TABLE_END * NODES_PER_UNIT + 1) * TERMS);
  for (let at = 0; at < table.length; at += TERMS) {
    const x = at / TERMS / NODES_PER_UNIT;
    table[at] = x === 0 ? 1 : continuedFraction(x);
    table[at + 1] = 2 * x * table[at] - TWO_OVER_ROOT_PI;
    for (let k = 2; k < TERMS; k++) table[at + k] = (2 * (x * table[at + k - 1] + table[at + k - 2])) / k;
  }
  return table;
}

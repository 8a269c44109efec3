import type { Code, Local } from "./code.ts";
import { multiplyAdd, multiplySubtract } from "./features.ts";
import type { FunctionBuilder } from "./function-builder.ts";
import { heapIntegers, heapView, Region } from "./heap.ts";
import { bits, f64x2, i32 } from "./instructions.ts";

/** ln 2 in two parts. The first ends in 20 zero bits, so its product with an exponent is exact. */
const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;

const EXP_TABLE_BITS = 10;
const EXP_TABLE_LENGTH = 2 ** EXP_TABLE_BITS;
/** Moves a count of table steps so that its whole part lands in the exponent field of a double. */
const EXP_SHIFT = 52 - EXP_TABLE_BITS;

let expTable: number | undefined;

/** The address of the bits of 2^(j/1024), each less j steps, which `exp` adds back along with the exponent. */
function expTableAddress(): number {
  if (expTable === undefined) {
    expTable = new Region(EXP_TABLE_LENGTH).hold();
    const values = heapView().subarray(expTable / 8, expTable / 8 + EXP_TABLE_LENGTH);
    const words = heapIntegers().subarray(expTable / 4);
    for (let j = 0; j < EXP_TABLE_LENGTH; j++) {
      values[j] = 2 ** (j / EXP_TABLE_LENGTH);
      words[2 * j + 1] -= j << (EXP_SHIFT - 32);
    }
  }
  return expTable;
}

/** Σ cᵢ xⁱ in Estrin's form, whose short dependency chains keep the pipeline full. */
function polynomial(fn: FunctionBuilder, x: Local, coefficients: readonly number[]): Code {
  let terms: Code[] = coefficients.map((coefficient) => fn.constant(coefficient));
  let power = x;
  while (terms.length > 1) {
    const paired: Code[] = [];
    for (let i = 0; i < terms.length; i += 2) {
      paired.push(i + 1 < terms.length ? multiplyAdd(terms[i + 1], power, terms[i]) : terms[i]);
    }
    terms = paired;
    if (terms.length > 1) power = fn.vector(f64x2.mul(power, power));
  }
  return terms[0];
}

/** eˣ to about 2 units in the last place, as 2^(n/1024) · eʳ. Results below 2.3e-308 are only right to within that. */
export function exp(fn: FunctionBuilder, x: Code): Code {
  // At these limits the exponent field is all zeros or all ones, which gives 0 and Infinity.
  const clamped = fn.vector(
    f64x2.atMost(f64x2.atLeast(x, fn.constant(-1023 * Math.LN2)), fn.constant(1024 * Math.LN2)),
  );
  // Adding 1.5·2⁵² rounds to an integer, and leaves that integer in the low bits.
  const rounder = fn.constant(1.5 * 2 ** 52);
  const shifted = fn.vector(multiplyAdd(clamped, fn.constant(Math.LOG2E * EXP_TABLE_LENGTH), rounder));
  const n = fn.vector(f64x2.sub(shifted, rounder));
  const [high, low] = [LN2_HIGH, LN2_LOW].map((part) => fn.constant(part / EXP_TABLE_LENGTH));
  const r = fn.vector(multiplySubtract(n, low, multiplySubtract(n, high, clamped)));

  const table = expTableAddress();
  const entry = (lane: number): Code =>
    i32.scale(i32.and(bits.lowWord(shifted, lane), i32.constant(EXP_TABLE_LENGTH - 1)), 8);
  const looked = f64x2.loadLane(f64x2.loadSplat(entry(0), table), 1, entry(1), table);
  const power = bits.add(looked, bits.shiftLeft(shifted, EXP_SHIFT));
  // The r² coefficient also absorbs the r⁴/24 term, as well as it can over |r| ≤ ln 2 / 2048.
  const second = 1 / 2 + (2 * (Math.SQRT2 - 1) * (Math.LN2 / 2 / EXP_TABLE_LENGTH) ** 2) / 24;
  const tail = multiplyAdd(f64x2.mul(r, r), multiplyAdd(r, fn.constant(1 / 6), fn.constant(second)), r);
  return f64x2.mul(power, f64x2.add(tail, fn.constant(1)));
}

/** ln x to about 2 units in the last place. */
export function log(fn: FunctionBuilder, argument: Code): Code {
  const x = fn.vector(argument);
  const subnormal = fn.vector(f64x2.less(x, fn.constant(2 ** -1022)));
  const normal = fn.vector(f64x2.select(subnormal, f64x2.mul(x, fn.constant(2 ** 54)), x));
  // Split x = 2ᵉ m with √½ ≤ m < √2, by moving the point at which the mantissa carries.
  const carry = bits.sub(fn.constant(1), fn.constant(Math.SQRT1_2));
  const field = fn.vector(bits.shiftRight(bits.add(normal, carry), 52));
  const m = fn.vector(bits.add(bits.sub(normal, bits.shiftLeft(field, 52)), fn.constant(1)));
  const unbiased = f64x2.sub(f64x2.or(field, fn.constant(2 ** 52)), fn.constant(2 ** 52 + 1023));
  const e = fn.vector(f64x2.sub(unbiased, f64x2.and(subnormal, fn.constant(54))));

  // ln m = 2 atanh s with s = f/(2 + f), f = m − 1, arranged as f − s·(f − R) so that f leads exactly.
  const f = fn.vector(f64x2.sub(m, fn.constant(1)));
  const s = fn.vector(f64x2.div(f, f64x2.add(f, fn.constant(2))));
  const square = fn.vector(f64x2.mul(s, s));
  const series = Array.from({ length: 10 }, (_, i) => 2 / (2 * i + 3));
  const logM = multiplySubtract(s, multiplySubtract(square, polynomial(fn, square, series), f), f);
  const ordinary = multiplyAdd(e, fn.constant(LN2_HIGH), multiplyAdd(e, fn.constant(LN2_LOW), logM));

  const zero = fn.constant(0);
  const inRange = f64x2.and(f64x2.less(zero, x), f64x2.less(x, fn.constant(Infinity)));
  const special = f64x2.select(
    f64x2.equal(x, zero),
    fn.constant(-Infinity),
    f64x2.or(x, f64x2.less(x, zero)),
  );
  return f64x2.select(inRange, ordinary, special);
}

/** ln(1 + x), as the logarithm of the rounded sum u, plus the rounding error over u. */
export function log1p(fn: FunctionBuilder, x: Local): Code {
  const u = fn.vector(f64x2.add(x, fn.constant(1)));
  const correction = fn.vector(f64x2.div(f64x2.sub(x, f64x2.sub(u, fn.constant(1))), u));
  return f64x2.add(log(fn, u), f64x2.and(correction, f64x2.equal(correction, correction)));
}

/** The Chebyshev economisation of Σ 2zᵏ/(2k + 3) on [0, 1/9]. */
const ATANH_TAIL = [
  0.6666666666666666, 0.4000000000001491, 0.2857142856702906, 0.22222222724818763, 0.1818178909298275,
  0.15385579010258624, 0.1331400728267029, 0.12002293995427313, 0.08794866738949667, 0.16175806908145096,
];

/** ln(1 + x) for x from 0 to 1, as 2 atanh(x / (2 + x)), which needs no range reduction. */
export function log1pOfFraction(fn: FunctionBuilder, x: Local): Code {
  const s = fn.vector(f64x2.div(x, f64x2.add(x, fn.constant(2))));
  const square = fn.vector(f64x2.mul(s, s));
  return f64x2.mul(s, multiplyAdd(square, polynomial(fn, square, ATANH_TAIL), fn.constant(2)));
}

/** π/2 in three parts. The first two have 33 bits, so their products with up to 2²⁰ quarter turns are exact. */
const HALF_PI = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

/** sin(x + quarters·π/2). Beyond 10⁶ its error is about that of the rounding of x itself. */
function shiftedSine(fn: FunctionBuilder, x: Local, quarters: 0 | 1): Code {
  const rounder = fn.constant(1.5 * 2 ** 52);
  const shifted = fn.vector(multiplyAdd(x, fn.constant(2 / Math.PI), rounder));
  const n = fn.vector(f64x2.sub(shifted, rounder));
  const rest = HALF_PI.reduce<Code>((left, part) => multiplySubtract(n, fn.constant(part), left), x);
  const r = fn.vector(f64x2.atMost(f64x2.atLeast(rest, fn.constant(-1)), fn.constant(1)));
  const square = fn.vector(f64x2.mul(r, r));
  const series = (first: number): Code =>
    polynomial(
      fn,
      square,
      Array.from({ length: 8 }, (_, k) => (k % 2 === 0 ? -1 : 1) / factorial(first + 2 * k)),
    );
  const sine = multiplyAdd(f64x2.mul(r, square), series(3), r);
  const cosine = multiplyAdd(square, series(2), fn.constant(1));
  // The quadrant is in the two lowest bits. They go to the sign bit, and to the exponent.
  const quadrant = fn.vector(f64x2.add(shifted, fn.constant(quarters)));
  const odd = f64x2.notEqual(bits.shiftRight(bits.shiftLeft(quadrant, 63), 1), fn.constant(0));
  const sign = f64x2.or(f64x2.and(bits.shiftLeft(quadrant, 62), fn.constant(-0)), fn.constant(1));
  return f64x2.mul(f64x2.select(odd, cosine, sine), sign);
}

export const sin = (fn: FunctionBuilder, x: Local): Code => shiftedSine(fn, x, 0);
export const cos = (fn: FunctionBuilder, x: Local): Code => shiftedSine(fn, x, 1);

/** xʸ with the special cases of `Math.pow`. Its relative error grows as |y ln x| · 2⁻⁵². */
export function pow(fn: FunctionBuilder, x: Local, y: Local): Code {
  const zero = fn.constant(0);
  const exponent = f64x2.and(f64x2.mul(y, log(fn, f64x2.abs(x))), f64x2.notEqual(y, zero));
  const magnitude = fn.vector(exp(fn, exponent));
  const whole = fn.vector(f64x2.equal(f64x2.floor(y), y));
  const half = fn.vector(f64x2.mul(y, fn.constant(0.5)));
  const odd = f64x2.and(whole, f64x2.notEqual(f64x2.floor(half), half));
  const signed = f64x2.or(magnitude, f64x2.and(f64x2.and(x, fn.constant(-0)), odd));
  const negative = f64x2.and(f64x2.less(x, zero), f64x2.less(fn.constant(-Infinity), x));
  return f64x2.select(whole, signed, f64x2.or(magnitude, negative));
}

/** Each lane, which must lie between 0 and 2³², rounded to the nearest integer. */
export function toIntegers(fn: FunctionBuilder, x: Code): [Code, Code] {
  const shifted = fn.vector(f64x2.add(x, fn.constant(2 ** 52)));
  return [bits.lowWord(shifted, 0), bits.lowWord(shifted, 1)];
}

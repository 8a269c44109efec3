import type { Code, Local } from "./code.ts";
import { multiplyAdd, multiplySubtract } from "./features.ts";
import type { FunctionBuilder } from "./function-builder.ts";
import { bits, f64x2 } from "./instructions.ts";

/** ln 2 in two parts. The first ends in 20 zero bits, so its product with an exponent is exact. */
const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;

/** (eʳ − 1 − r)/r² on |r| ≤ ln 2 / 2: its Taylor series, economised to degree 9 with Chebyshev polynomials. */
const EXP_SERIES = [
  0.5000000000000001, 0.1666666666666667, 0.04166666666662403, 0.008333333333326119, 0.0013888888917260632,
  0.0001984126987487566, 2.4801521223491958e-5, 2.7557255330683724e-6, 2.762012275502573e-7,
  2.5105245845597674e-8,
];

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

/** eˣ to about 2 units in the last place. Results below 4e-308 are flushed to zero. */
export function exp(fn: FunctionBuilder, x: Code): Code {
  const clamped = fn.vector(f64x2.atMost(f64x2.atLeast(x, fn.constant(-708.4)), fn.constant(710)));
  // Adding 1.5·2⁵² rounds to an integer n and leaves n + 1022, the exponent field of 2ⁿ⁻¹, in the low bits.
  const rounder = fn.constant(1.5 * 2 ** 52 + 1022);
  const shifted = fn.vector(multiplyAdd(clamped, fn.constant(Math.LOG2E), rounder));
  const n = fn.vector(f64x2.sub(shifted, rounder));
  const r = fn.vector(
    multiplySubtract(n, fn.constant(LN2_LOW), multiplySubtract(n, fn.constant(LN2_HIGH), clamped)),
  );
  // 2eʳ · 2ⁿ⁻¹ rather than eʳ · 2ⁿ, since 2ⁿ overflows just before eˣ does.
  const doubled = [1, 1, ...EXP_SERIES].map((coefficient) => 2 * coefficient);
  return f64x2.mul(polynomial(fn, r, doubled), bits.shiftLeft(shifted, 52));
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

// Inverse trigonometric and hyperbolic functions, written in the operations of the first file format, so that
// every release can open a graph that uses them. Each formula is free of cancellation and of early overflow,
// and gives its unchosen branch a harmless argument, so that its derivatives are accurate and finite too.
import type { Builder, Expression } from "./expression.ts";

/** −1 where `isNegative` holds, and 1 elsewhere. Unlike `abs`, multiplying by it keeps the derivative at 0. */
function sign<T>(isNegative: T, { map }: Builder<T>): T {
  return map("where", isNegative, -1, 1);
}

/** The angle of the point (x, y) of the first quadrant, from a ratio that is at most 1. */
function acuteAngle<T extends Expression<T>>(y: T, x: T, { map }: Builder<T>): T {
  const isSteep = x.less(y);
  const larger = map("where", isSteep, y, x);
  const angle = map("where", isSteep, x, y)
    .div(map("where", larger.equal(0), 1, larger))
    .atan();
  return map("where", isSteep, map("sub", Math.PI / 2, angle), angle);
}

/** 2 atan(x / (1 + √(1 − x) √(1 + x))) */
export function asin<T extends Expression<T>>(x: T, { map }: Builder<T>): T {
  const cosine = map("sub", 1, x).sqrt().mul(x.add(1).sqrt());
  return x.div(cosine.add(1)).atan().mul(2);
}

/** 2 atan2(√(1 − x), √(1 + x)) */
export function acos<T extends Expression<T>>(x: T, builder: Builder<T>): T {
  return acuteAngle(builder.map("sub", 1, x).sqrt(), x.add(1).sqrt(), builder).mul(2);
}

/** With the special cases of `Math.atan2`. */
export function atan2<T extends Expression<T>>(y: T, x: T, builder: Builder<T>): T {
  const { map } = builder;
  // The reciprocal tells −0 from 0.
  const [isBelow, isLeft] = [y, x].map((value) => value.add(map("div", 1, value)).less(0));
  const height = y.mul(sign(isBelow, builder));
  const width = x.mul(sign(isLeft, builder));
  const bothInfinite = height.equal(Infinity).mul(width.equal(Infinity));
  const angle = acuteAngle(
    map("where", bothInfinite, 1, height),
    map("where", bothInfinite, 1, width),
    builder,
  );
  return map("where", isLeft, map("sub", Math.PI, angle), angle).mul(sign(isBelow, builder));
}

/** For |x| < 1, this many terms after the first bring the series of sinh and cosh to full precision. */
const TAYLOR_TERMS = 9;

/** (eˣ + e⁻ˣ)/2 for a `parity` of 0, and (eˣ − e⁻ˣ)/2 for 1. */
function hyperbolic<T extends Expression<T>>(x: T, parity: 0 | 1, { map, constant }: Builder<T>): T {
  const isSmall = x.abs().less(1);
  const small = map("where", isSmall, x, 0);
  let series = constant(1);
  for (let power = 2 * TAYLOR_TERMS + parity; power > 1; power -= 2)
    series = series.mul(small.square().mul(1 / (power * (power - 1)))).add(1);
  // eˣ/2 is finite a little beyond where eˣ is.
  const [rising, falling] = [x, x.neg()].map((exponent) =>
    exponent
      .sub(1)
      .exp()
      .mul(Math.E / 2),
  );
  return parity === 1
    ? map("where", isSmall, series.mul(small), rising.sub(falling))
    : map("where", isSmall, series, rising.add(falling));
}

export const sinh = <T extends Expression<T>>(x: T, builder: Builder<T>): T => hyperbolic(x, 1, builder);
export const cosh = <T extends Expression<T>>(x: T, builder: Builder<T>): T => hyperbolic(x, 0, builder);

/** From here on asinh x and acosh x are ln 2x, which is ln(1 + x) + ln 2, to full precision. */
const LOGARITHMIC_FROM = 2 ** 60;

/** ln(1 + excess(x)), where 1 + excess(x) tends to 2x and may overflow. */
function logOfAboutTwice<T extends Expression<T>>(x: T, excess: (x: T) => T, { map }: Builder<T>): T {
  const isHuge = x.greater(LOGARITHMIC_FROM);
  return map("where", isHuge, x, excess(map("where", isHuge, 2, x)))
    .log1p()
    .add(isHuge.mul(Math.LN2));
}

/** ln(1 + x + x² / (1 + √(1 + x²))) for x ≥ 0, and odd. */
export function asinh<T extends Expression<T>>(x: T, builder: Builder<T>): T {
  const side = sign(x.less(0), builder);
  const excess = (a: T): T => a.add(a.square().div(a.square().add(1).sqrt().add(1)));
  return logOfAboutTwice(x.mul(side), excess, builder).mul(side);
}

/** ln(1 + (x − 1) + √(x − 1) √(x + 1)) */
export function acosh<T extends Expression<T>>(x: T, builder: Builder<T>): T {
  return logOfAboutTwice(x, (a) => a.sub(1).add(a.sub(1).sqrt().mul(a.add(1).sqrt())), builder);
}

/** (ln(1 + x) − ln(1 − x)) / 2 */
export function atanh<T extends Expression<T>>(x: T): T {
  return x.log1p().sub(x.neg().log1p()).mul(0.5);
}

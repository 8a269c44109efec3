import { erf, erfcx, expOfSquare } from "./error-function.ts";
import { LOG_ROOT_TWO_PI } from "./gamma.ts";

/** Φ(x) */
export function normalCdf(x: number): number {
  if (x > 0) return 1 - normalCdf(-x);
  return x < -39 ? 0 : 0.5 * expOfSquare(-0.5, x) * erfcx(-x * Math.SQRT1_2);
}

export function logNormalCdf(x: number): number {
  return x > 0 ? Math.log1p(-normalCdf(-x)) : Math.log(0.5 * erfcx(-x * Math.SQRT1_2)) - 0.5 * x * x;
}

/** φ(x) / Φ(x), the derivative of ln Φ. */
export function inverseMills(x: number): number {
  if (!(x > 0)) return Math.sqrt(2 / Math.PI) / erfcx(-x * Math.SQRT1_2);
  return x > 39 ? 0 : expOfSquare(-0.5, x) / Math.sqrt(2 * Math.PI) / normalCdf(x);
}

/** Φ⁻¹(p): the approximation of Abramowitz and Stegun 26.2.23, good to 4.5e-4, and then one step of high order. */
export function normalQuantile(p: number): number {
  if (p > 0.5) return -normalQuantile(1 - p);
  if (!(p > 0)) return p === 0 ? -Infinity : Number.NaN;
  const logP = Math.log(p);
  const t = Math.sqrt(-2 * logP);
  const central = p > 0.49;
  const x = central
    ? (p - 0.5) * Math.sqrt(2 * Math.PI)
    : (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
  // h = (p − Φ(x)) / φ(x), and the rest is the Taylor series of Φ⁻¹ in it.
  const square = x * x;
  const h = central
    ? (p - 0.5 - 0.5 * erf(x * Math.SQRT1_2)) * Math.exp(square / 2 + LOG_ROOT_TWO_PI)
    : Math.exp(logP + square / 2 + LOG_ROOT_TWO_PI) - Math.sqrt(Math.PI / 2) * erfcx(-x * Math.SQRT1_2);
  const fifth = (7 + square * (46 + 24 * square)) / 120;
  const sixth = (x * (127 + square * (326 + 120 * square))) / 720;
  const high = (x * (7 + 6 * square)) / 24 + h * (fifth + h * sixth);
  return x + h * (1 + h * (x / 2 + h * ((1 + 2 * square) / 6 + h * high)));
}

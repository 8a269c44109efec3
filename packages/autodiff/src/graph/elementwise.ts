import { logBesselK, logScaledBesselI } from "../special/bessel.ts";
import { betaBinomialP, compoundGammaP, compoundGammaQ, logWright } from "../special/compound.ts";
import { erf, erfc, erfcx } from "../special/error-function.ts";
import { lgamma, logBeta, polygamma } from "../special/gamma.ts";
import { betaP, betaQ, gammaP, gammaQ, studentCdf } from "../special/incomplete.ts";
import { log1mExp, logistic, softplus } from "../special/logistic.ts";
import { inverseMills, logNormalCdf, normalCdf, normalQuantile } from "../special/normal.ts";
import {
  betaLogitQuantile,
  binomialQuantile,
  gammaLogQuantile,
  negativeBinomialQuantile,
  poissonQuantile,
} from "../special/quantiles.ts";

/** What each elementwise operation means. A function's `length` is the operation's arity. */
export const ELEMENTWISE = {
  add: (a: number, b: number): number => a + b,
  sub: (a: number, b: number): number => a - b,
  mul: (a: number, b: number): number => a * b,
  div: (a: number, b: number): number => a / b,
  pow: Math.pow,
  minimum: Math.min,
  maximum: Math.max,
  less: (a: number, b: number): number => Number(a < b),
  lessEqual: (a: number, b: number): number => Number(a <= b),
  equal: (a: number, b: number): number => Number(a === b),
  where: (condition: number, a: number, b: number): number => (condition !== 0 ? a : b),
  neg: (a: number): number => -a,
  abs: Math.abs,
  floor: Math.floor,
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: Math.log,
  log1p: Math.log1p,
  /** For arguments from 0 to 1, where it is cheaper. */
  log1pOfFraction: Math.log1p,
  expm1: Math.expm1,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  atan: Math.atan,
  tanh: Math.tanh,
  logistic,
  softplus,
  log1mExp,
  erf,
  erfc,
  lgamma,
  polygamma,
  logBesselK,
  logScaledBesselI,
  erfcx,
  normalCdf,
  logNormalCdf,
  inverseMills,
  normalQuantile,
  studentCdf,
  logBeta,
  gammaP,
  gammaQ,
  betaP,
  betaQ,
  gammaLogQuantile,
  betaLogitQuantile,
  poissonQuantile,
  binomialQuantile,
  negativeBinomialQuantile,
  logWright,
  compoundGammaP,
  compoundGammaQ,
  betaBinomialP,
  /** The root of a sum of squares: as `sqrt`, but its derivative at 0 is 0. */
  radius: Math.sqrt,
  copy: (a: number): number => a,
  stopGradient: (a: number): number => a,
  perturbation: (_: number): number => 0,
} as const;

export type ElementwiseName = keyof typeof ELEMENTWISE;

export function elementwiseFunction(name: ElementwiseName): (...args: number[]) => number {
  return ELEMENTWISE[name];
}

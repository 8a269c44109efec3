// Extends formulas from the support to all numbers. Outside it they get a harmless argument, so
// that the unchosen branch adds no NaN to a gradient.
import { type Constraint, evaluate, type Shape, type Traced, toTraced, where } from "@covary/autodiff";
import type { Formulas } from "./distribution.ts";

type Curve = (x: Traced) => Traced;

export type Tails = Record<"cdf" | "survival" | "logCdf" | "logSurvival", Curve>;

function interior(support: Constraint, shape: Shape): Traced {
  if (support.discrete) return support.lower.maximum(0).minimum(support.upper);
  const event = shape.slice(shape.length - support.eventRank);
  return support.constrain(toTraced(0).broadcastTo(support.freeShape(event))).value;
}

/** Lines up one number per value with the entries of those values. */
export function overEvents(array: Traced, { eventRank }: Constraint): Traced {
  return array.shape.length === 0
    ? array
    : array.reshape([...array.shape, ...new Array<number>(eventRank).fill(1)]);
}

/** A range without its ends. */
export function opened(support: Constraint): Constraint {
  const { lower, upper, name } = support;
  const contains = (x: Traced): Traced => x.greater(lower).mul(isInfinite(upper) ? 1 : x.less(upper));
  return { ...support, name: `strictly ${name}`, contains };
}

export function guardedLogDensity(support: Constraint, { logDensity }: Formulas, x: Traced): Traced {
  const inside = support
    .contains(x)
    .mul(support.eventRank === 0 && x.isConstant ? x.abs().less(Infinity) : 1);
  if (inside.isConstant && !evaluate(inside).includes(0)) return logDensity(x);
  return where(
    inside,
    logDensity(where(overEvents(inside, support), x, interior(support, x.shape))),
    -Infinity,
  );
}

const isInfinite = (bound: Traced): boolean => bound.isConstant && !evaluate(bound).some(Number.isFinite);

/** A logarithm whose derivative is 0, and not NaN, at 0. */
export function safeLog(value: Traced): Traced {
  const vanishes = value.equal(0);
  return where(vanishes, -Infinity, where(vanishes, 1, value).log());
}

/** All four forms of the CDF, from whichever are given. */
export function guardedTails(formulas: Formulas): Tails | undefined {
  const { support, logCdf, logSurvival } = formulas;
  const givenLower: Curve | undefined = formulas.cdf ?? (logCdf && ((x) => logCdf(x).exp()));
  const givenUpper: Curve | undefined = formulas.survival ?? (logSurvival && ((x) => logSurvival(x).exp()));
  const complement = (curve?: Curve, log?: Curve): Curve | undefined =>
    curve && ((x) => (log ? log(x).expm1().neg() : curve(x).neg().add(1)));
  const cdf = givenLower ?? complement(givenUpper, logSurvival);
  const survival = givenUpper ?? complement(givenLower, logCdf);
  if (!cdf || !survival) return undefined;

  const extend =
    (curve: Curve, before: number, after: number): Curve =>
    (x) => {
      const below =
        support.discrete || formulas.massAtLower
          ? x.less(support.lower).maximum(x.equal(-Infinity))
          : x.lessEqual(support.lower);
      const above = x.greaterEqual(support.upper);
      const safe = where(below.add(above), interior(support, []), support.discrete ? x.floor() : x);
      return where(below, before, where(above, after, curve(safe)));
    };
  return {
    cdf: extend(cdf, 0, 1),
    survival: extend(survival, 1, 0),
    logCdf: extend(logCdf ?? ((x) => safeLog(cdf(x))), -Infinity, 0),
    logSurvival: extend(logSurvival ?? ((x) => safeLog(survival(x))), 0, -Infinity),
  };
}

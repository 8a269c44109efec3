import { constraints, special, type Traced, toTraced, where } from "@covary/autodiff";
import { defineDistribution } from "../define.ts";

/** a·ln(1 − p), which is 0 where a is 0 and p is 1. */
export function xLog1mY(a: Traced, p: Traced): Traced {
  return where(p.equal(1), where(a.equal(0), 0, p), p)
    .neg()
    .log1p()
    .mul(a);
}

/** With density proportional to x^(a − 1) (1 − x)^(b − 1). */
export const beta = defineDistribution("beta", { a: "positive", b: "positive" }, (a: Traced, b: Traced) => ({
  support: constraints.bounded(0, 1),
  logDensity: (x) =>
    special
      .xLogY(a.sub(1), x)
      .add(xLog1mY(b.sub(1), x))
      .sub(special.logBeta(a, b)),
  cdf: (x) => special.betaP(a, b, x),
  survival: (x) => special.betaQ(a, b, x),
  quantile: (p) => special.betaLogitQuantile(a, b, p.logit()).logistic(),
  mean: () => a.div(a.add(b)),
  variance: () => a.mul(b).div(a.add(b).square().mul(a.add(b).add(1))),
}));

export const uniform = defineDistribution(
  "uniform",
  { lower: "real", upper: "real" },
  (lower: Traced, upper: Traced) => {
    const width = upper.sub(lower);
    return {
      support: constraints.bounded(lower, upper),
      logDensity: () => width.log().neg(),
      cdf: (x) => x.sub(lower).div(width),
      survival: (x) => upper.sub(x).div(width),
      quantile: (p) => p.mul(width).add(lower),
      mean: () => lower.add(upper).div(2),
      variance: () => width.square().div(12),
    };
  },
);

/** The improper prior with log density 0 everywhere. It has no draws. Give a site a constraint to narrow it. */
export const flat = defineDistribution("flat", {}, () => ({
  support: constraints.real(),
  logDensity: () => toTraced(0),
}));

import { constraints, special, type Traced, where } from "@covary/autodiff";
import { defineDistribution } from "../define.ts";

/** `location` + `scale`·T, where T has Student's distribution with ν degrees of freedom. */
export const studentT = defineDistribution(
  "studentT",
  { nu: "positive", location: "real", scale: "positive" },
  (nu: Traced, location: Traced, scale: Traced) => {
    const t = (x: Traced): Traced => x.sub(location).mul(scale.pow(-1));
    const logConstant = special.logBeta(nu.div(2), 0.5).add(nu.log().div(2)).add(scale.log());
    return {
      support: constraints.real(),
      logDensity: (x) => t(x).square().mul(nu.pow(-1)).log1p().mul(nu.add(1).div(-2)).sub(logConstant),
      cdf: (x) => special.studentCdf(nu, t(x)),
      survival: (x) => special.studentCdf(nu, t(x).neg()),
      quantile(p) {
        // ν / (ν + T²) is beta(ν/2, ½).
        const bothTails = p.minimum(p.neg().add(1)).mul(2);
        const size = special
          .betaLogitQuantile(nu.div(2), 0.5, bothTails.logit())
          .div(-2)
          .exp()
          .mul(nu.sqrt());
        return where(p.less(0.5), size.neg(), size).mul(scale).add(location);
      },
      mean: () => where(nu.greater(1), location, Number.NaN),
      variance: () =>
        where(
          nu.greater(2),
          scale.square().mul(nu).div(nu.sub(2)),
          where(nu.greater(1), Infinity, Number.NaN),
        ),
    };
  },
);

/** P(Z > z) for a standard Cauchy Z. Beyond 1 it goes through 1/z, which avoids a cancellation. */
function cauchyTail(z: Traced): Traced {
  const far = z.greater(1);
  return where(far, where(far, z, 1).pow(-1).atan().div(Math.PI), z.atan().div(-Math.PI).add(0.5));
}

export const cauchy = defineDistribution(
  "cauchy",
  { location: "real", scale: "positive" },
  (location: Traced, scale: Traced) => ({
    support: constraints.real(),
    logDensity: (x) =>
      x
        .sub(location)
        .div(scale)
        .square()
        .log1p()
        .add(scale.log().add(Math.log(Math.PI)))
        .neg(),
    cdf: (x) => cauchyTail(location.sub(x).div(scale)),
    survival: (x) => cauchyTail(x.sub(location).div(scale)),
    quantile: (p) =>
      p
        .sub(0.5)
        .mul(Math.PI)
        .sin()
        .div(p.minimum(p.neg().add(1)).mul(Math.PI).sin())
        .mul(scale)
        .add(location),
  }),
);

/** |X| for X ~ cauchy(0, scale). */
export const halfCauchy = defineDistribution("halfCauchy", { scale: "positive" }, (scale: Traced) => ({
  support: constraints.positive(),
  logDensity: (x) =>
    x
      .div(scale)
      .square()
      .log1p()
      .add(scale.log().add(Math.log(Math.PI / 2)))
      .neg(),
  cdf: (x) =>
    x
      .div(scale)
      .atan()
      .mul(2 / Math.PI),
  survival: (x) => cauchyTail(x.div(scale)).mul(2),
  quantile: (p) =>
    p
      .mul(Math.PI / 2)
      .sin()
      .div(
        p
          .sub(1)
          .mul(-Math.PI / 2)
          .sin(),
      )
      .mul(scale),
  mean: () => Infinity,
}));

/** P(X > x) = (minimum / x)^alpha. */
export const pareto = defineDistribution(
  "pareto",
  { alpha: "positive", minimum: "positive" },
  (alpha: Traced, minimum: Traced) => {
    const logSurvival = (x: Traced): Traced => x.sub(minimum).div(minimum).log1p().mul(alpha).neg();
    const mean = alpha.mul(minimum).div(alpha.sub(1));
    return {
      support: constraints.bounded(minimum, Infinity),
      logDensity: (x) => logSurvival(x).add(alpha.log()).sub(x.log()),
      logSurvival,
      quantile: (p) => p.neg().log1p().div(alpha).neg().exp().mul(minimum),
      mean: () => where(alpha.greater(1), mean, Infinity),
      variance: () =>
        where(
          alpha.greater(2),
          mean.square().div(alpha.mul(alpha.sub(2))),
          where(alpha.greater(1), Infinity, Number.NaN),
        ),
    };
  },
);

import { constraints, special, type Traced, where } from "@covary/autodiff";
import { defineDistribution } from "../define.ts";
import type { Formulas } from "../distribution.ts";
import { expectation } from "../quadrature.ts";

export const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

type NormalFormulas = Required<
  Pick<Formulas, "logDensity" | "cdf" | "survival" | "logCdf" | "logSurvival" | "quantile">
>;

/** The formulas of x, where `forward`(x) is normal. `logSlope` is the logarithm of its derivative. */
function throughMap(
  mean: Traced,
  sd: Traced,
  map?: Record<"forward" | "backward" | "logSlope", (value: Traced) => Traced>,
): NormalFormulas {
  const z = (x: Traced): Traced => (map?.forward(x) ?? x).sub(mean).mul(sd.pow(-1));
  return {
    logDensity: (x) =>
      z(x)
        .square()
        .mul(-0.5)
        .sub(sd.log().add(LOG_ROOT_TWO_PI))
        .add(map?.logSlope(x) ?? 0),
    cdf: (x) => special.normalCdf(z(x)),
    survival: (x) => special.normalCdf(z(x).neg()),
    logCdf: (x) => special.logNormalCdf(z(x)),
    logSurvival: (x) => special.logNormalCdf(z(x).neg()),
    quantile(p) {
      const value = special.normalQuantile(p).mul(sd).add(mean);
      return map?.backward(value) ?? value;
    },
  };
}

export const normal = defineDistribution(
  "normal",
  { mean: "real", sd: "positive" },
  (mean: Traced, sd: Traced) => ({
    ...throughMap(mean, sd),
    support: constraints.real(),
    mean: () => mean,
    variance: () => sd.square(),
  }),
);

/** |X| for X ~ normal(0, sd). */
export const halfNormal = defineDistribution("halfNormal", { sd: "positive" }, (sd: Traced) => ({
  support: constraints.positive(),
  logDensity: (x) =>
    x
      .div(sd)
      .square()
      .mul(-0.5)
      .sub(sd.log().add(LOG_ROOT_TWO_PI - Math.LN2)),
  cdf: (x) => x.div(sd).mul(Math.SQRT1_2).erf(),
  logSurvival: (x) => special.logNormalCdf(x.div(sd).neg()).add(Math.LN2),
  quantile(p) {
    // 1 − p loses a small p, whose quantile is the start of the series of erf⁻¹.
    const small = p.mul(Math.sqrt(Math.PI / 2)).mul(
      p
        .square()
        .mul(Math.PI / 12)
        .add(1),
    );
    return where(p.less(1e-4), small, special.normalQuantile(p.neg().add(1).div(2)).neg()).mul(sd);
  },
  mean: () => sd.mul(Math.sqrt(2 / Math.PI)),
  variance: () => sd.square().mul(1 - 2 / Math.PI),
}));

/** ln X ~ normal(logMean, logSd). */
export const logNormal = defineDistribution(
  "logNormal",
  { logMean: "real", logSd: "positive" },
  (logMean: Traced, logSd: Traced) => ({
    ...throughMap(logMean, logSd, {
      forward: (x) => x.log(),
      backward: (t) => t.exp(),
      logSlope: (x) => x.log().neg(),
    }),
    support: constraints.positive(),
    open: true,
    mean: () => logSd.square().div(2).add(logMean).exp(),
    variance: () => logSd.square().expm1().mul(logMean.mul(2).add(logSd.square()).exp()),
  }),
);

/** logit X ~ normal(logitMean, logitSd). Its moments are found by quadrature. */
export const logitNormal = defineDistribution(
  "logitNormal",
  { logitMean: "real", logitSd: "positive" },
  (logitMean: Traced, logitSd: Traced) => {
    const formulas = throughMap(logitMean, logitSd, {
      forward: (x) => x.logit(),
      backward: (t) => t.logistic(),
      logSlope: (x) => x.log().add(x.neg().log1p()).neg(),
    });
    const rank = logitMean.add(logitSd).shape.length;
    const mean = (): Traced => expectation(formulas.quantile, rank);
    return {
      ...formulas,
      support: constraints.bounded(0, 1),
      open: true,
      mean,
      variance: () => expectation((p) => formulas.quantile(p).sub(mean()).square(), rank),
    };
  },
);

/** The inverse Gaussian, with variance mean³ / shape. */
export const wald = defineDistribution(
  "wald",
  { mean: "positive", shape: "positive" },
  (mean: Traced, shape: Traced) => {
    const z = (x: Traced): Traced => x.div(mean).sub(1).mul(shape.div(x).sqrt());
    // exp(2·shape/mean) Φ(−w), in a form whose factors do not overflow.
    const logReflected = (x: Traced): Traced => {
      const w = x.div(mean).add(1).mul(shape.div(x).sqrt());
      return special.erfcx(w.mul(Math.SQRT1_2)).div(2).log().sub(z(x).square().div(2));
    };
    return {
      support: constraints.positive(),
      open: true,
      logDensity: (x) => shape.log().sub(x.log().mul(3)).sub(z(x).square()).div(2).sub(LOG_ROOT_TWO_PI),
      logCdf: (x) => special.logAddExp(special.logNormalCdf(z(x)), logReflected(x)),
      logSurvival(x) {
        const direct = special.logNormalCdf(z(x).neg());
        const gap = logReflected(x).sub(direct);
        return direct.add(special.log1mExp(where(gap.less(0), gap, 0)));
      },
      // Michael, Schucany and Haas (1976): one of the two roots of z(x)² = χ².
      draw(uniform, wanted) {
        const half = special.normalQuantile(uniform(wanted)).square().mul(mean.div(shape).div(2));
        const ratio = half.add(1).add(half.mul(half.add(2)).sqrt());
        return where(uniform(wanted).mul(ratio.add(1)).less(1), ratio, ratio.pow(-1)).mul(mean);
      },
      mean: () => mean,
      variance: () => mean.pow(3).div(shape),
    };
  },
);

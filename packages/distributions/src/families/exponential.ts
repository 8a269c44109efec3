import { constraints, special, type Traced, where } from "@covary/autodiff";
import { defineDistribution } from "../define.ts";

/** With mean 1 / rate. */
export const exponential = defineDistribution("exponential", { rate: "positive" }, (rate: Traced) => ({
  support: constraints.positive(),
  logDensity: (x) => rate.log().sub(x.mul(rate)),
  logSurvival: (x) => x.mul(rate).neg(),
  quantile: (p) => p.neg().log1p().div(rate).neg(),
  mean: () => rate.pow(-1),
  variance: () => rate.pow(-2),
}));

/** With density exp(−|x − mean| / scale) / (2·scale). */
export const laplace = defineDistribution(
  "laplace",
  { mean: "real", scale: "positive" },
  (mean: Traced, scale: Traced) => {
    const logBelow = (z: Traced): Traced =>
      where(z.less(0), z.sub(Math.LN2), z.maximum(0).neg().exp().div(-2).log1p());
    return {
      support: constraints.real(),
      logDensity: (x) => x.sub(mean).abs().div(scale).add(scale.mul(2).log()).neg(),
      logCdf: (x) => logBelow(x.sub(mean).div(scale)),
      logSurvival: (x) => logBelow(mean.sub(x).div(scale)),
      quantile: (p) => where(p.less(0.5), p.mul(2).log(), p.sub(1).mul(-2).log().neg()).mul(scale).add(mean),
      mean: () => mean,
      variance: () => scale.square().mul(2),
    };
  },
);

/** P(X > x) = exp(−(x / scale)^shape). */
export const weibull = defineDistribution(
  "weibull",
  { shape: "positive", scale: "positive" },
  (shape: Traced, scale: Traced) => {
    const logSurvival = (x: Traced): Traced => x.div(scale).pow(shape).neg();
    const moment = (order: number): Traced =>
      shape.pow(-1).mul(order).add(1).lgamma().exp().mul(scale.pow(order));
    return {
      support: constraints.positive(),
      logDensity: (x) =>
        special
          .xLogY(shape.sub(1), x)
          .add(shape.log().sub(shape.mul(scale.log())))
          .add(logSurvival(x)),
      logSurvival,
      quantile: (p) => p.neg().log1p().neg().pow(shape.pow(-1)).mul(scale),
      mean: () => moment(1),
      variance: () => moment(2).sub(moment(1).square()),
    };
  },
);

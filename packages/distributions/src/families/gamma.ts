import { constraints, special, type Traced, where } from "@covary/autodiff";
import { defineDistribution } from "../define.ts";

/** With a tiny shape, many draws would round to 0 or Infinity, where the density is not finite. They stop here. */
const LEAST_LOG = -708;

/** With density proportional to x^(shape − 1) exp(−rate·x). */
export const gamma = defineDistribution(
  "gamma",
  { shape: "positive", rate: "positive" },
  (shape: Traced, rate: Traced) => ({
    support: constraints.positive(),
    logDensity: (x) =>
      special.xLogY(shape.sub(1), x).sub(x.mul(rate)).add(shape.mul(rate.log()).sub(shape.lgamma())),
    cdf: (x) => special.gammaP(shape, x.mul(rate)),
    survival: (x) => special.gammaQ(shape, x.mul(rate)),
    quantile: (p) => special.gammaLogQuantile(shape, p.logit()).sub(rate.log()).maximum(LEAST_LOG).exp(),
    mean: () => shape.div(rate),
    variance: () => shape.div(rate.square()),
  }),
);

/** With density proportional to x^(−shape − 1) exp(−scale / x). */
export const inverseGamma = defineDistribution(
  "inverseGamma",
  { shape: "positive", scale: "positive" },
  (shape: Traced, scale: Traced) => {
    const mean = scale.div(shape.sub(1));
    return {
      support: constraints.positive(),
      open: true,
      logDensity: (x) =>
        shape
          .mul(scale.log())
          .sub(shape.lgamma())
          .sub(x.log().mul(shape.add(1)))
          .sub(scale.div(x)),
      cdf: (x) => special.gammaQ(shape, scale.div(x)),
      survival: (x) => special.gammaP(shape, scale.div(x)),
      quantile: (p) =>
        scale.log().sub(special.gammaLogQuantile(shape, p.logit().neg())).minimum(-LEAST_LOG).exp(),
      mean: () => where(shape.greater(1), mean, Infinity),
      variance: () =>
        where(
          shape.greater(2),
          mean.square().div(shape.sub(2)),
          where(shape.greater(1), Infinity, Number.NaN),
        ),
    };
  },
);

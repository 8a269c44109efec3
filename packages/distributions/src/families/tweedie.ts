import { constraints, evaluate, special, type Traced, where } from "@covary/autodiff";
import { compound } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { defineDistribution } from "../define.ts";

/**
 * Amounts with exact zeros, whose variance is dispersion · mean^power, for a power between 1 and 2. Each is the sum of a
 * Poisson number of gamma variables. At 0, `logDensity` is that of the probability.
 */
export const tweedie = defineDistribution(
  "tweedie",
  { mean: "positive", dispersion: "positive", power: "real" },
  (mean: Traced, dispersion: Traced, power: Traced) => {
    const above = power.sub(1);
    const below = power.neg().add(2);
    if (power.isConstant && evaluate(above.minimum(below)).some((gap) => gap <= 0))
      throw new CovaryError("invalid-option", "The power of tweedie must lie strictly between 1 and 2.");
    const shape = below.div(above);
    const rate = mean.log().mul(below).sub(dispersion.mul(below).log()).exp();
    const inverseScale = mean.log().mul(above).add(dispersion.mul(above).log()).neg().exp();
    return {
      support: constraints.positive(),
      massAtLower: true,
      logDensity(x) {
        const logX = where(x.equal(0), 1, x).log();
        // The series does not involve the mean. At 0 it is not used, and this argument ends it at once.
        const logZ = logX.sub(dispersion.mul(above).log()).mul(shape).sub(dispersion.mul(below).log());
        const series = compound.logWright(shape, where(x.equal(0), -1e4, logZ));
        return where(x.equal(0), 0, series.sub(logX)).sub(x.mul(inverseScale)).sub(rate);
      },
      cdf: (x) => compound.gammaP(rate, shape, x.mul(inverseScale)),
      survival: (x) => compound.gammaQ(rate, shape, x.mul(inverseScale)),
      draw(uniform, wanted) {
        const count = special.poissonQuantile(rate, uniform(wanted));
        const logit = where(count.equal(0), -Infinity, uniform(wanted).logit());
        return special.gammaLogQuantile(count.maximum(1).mul(shape), logit).exp().div(inverseScale);
      },
      mean: () => mean,
      variance: () => mean.pow(power).mul(dispersion),
    };
  },
);

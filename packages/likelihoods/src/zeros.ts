// Likelihoods with more zeros, or fewer, than their base has.

import { constraints, special, type Traced, toTraced, where } from "@covary/autodiff";
import {
  type Distribution,
  type Formulas,
  gamma,
  logNormal,
  negativeBinomial,
  poisson,
} from "@covary/distributions";
import { defineLikelihood } from "./define.ts";

/** `base` above 0, with its density there multiplied by a weight. Zero has the rest of the probability. */
function zeroModified(base: Distribution, logWeight: Traced, logOfZero: Traced): Formulas {
  const { discrete } = base.support;
  const weight = logWeight.exp();
  const mean = (): Traced => weight.mul(base.mean());
  return {
    support: discrete ? base.support : constraints.positive(),
    massAtLower: !discrete,
    logDensity: (x) => where(x.equal(0), logOfZero, base.logDensity(where(x.equal(0), 1, x)).add(logWeight)),
    survival: (x) => base.survival(x).mul(weight),
    quantile(p) {
      const level = p
        .sub(1)
        .div(weight)
        .add(1)
        .maximum(1e-300)
        .minimum(1 - 2 ** -53);
      return where(
        p.log().lessEqual(logOfZero.add(1e-14)),
        0,
        base.quantile(level).maximum(Number(discrete ?? 0)),
      );
    },
    mean,
    variance: () => toTraced(base.mean()).square().add(base.variance()).mul(weight).sub(mean().square()),
  };
}

/** A value is 0 with the probability `zi`, and otherwise comes from `base`, which has zeros of its own. */
function zeroInflated(base: Distribution, zi: Traced): Formulas {
  const logWeight = zi.neg().log1p();
  return zeroModified(
    base,
    logWeight,
    special.logAddExp(zi.log(), base.logDensity(toTraced(0)).add(logWeight)),
  );
}

/** A value is 0 with the probability `hu`, and otherwise comes from the part of `base` above 0. */
function hurdle(base: Distribution, hu: Traced): Formulas {
  const logAbove = base.support.discrete ? special.log1mExp(base.logDensity(toTraced(0))) : 0;
  return zeroModified(base, hu.neg().log1p().sub(logAbove), hu.log());
}

const chance = { support: "probability", init: 0.3 } as const;
const shape = { support: "positive", init: 2 } as const;

/** Counts with a further share `zi` of zeros. `mean` is that of the Poisson part. */
export const zeroInflatedPoissonLikelihood = defineLikelihood(
  "zeroInflatedPoisson",
  { mean: "positive", zi: chance },
  ({ mean, zi }) => zeroInflated(poisson(mean), zi),
);

/** Negative binomial counts with a further share `zi` of zeros. */
export const zeroInflatedNegativeBinomialLikelihood = defineLikelihood(
  "zeroInflatedNegativeBinomial",
  { mean: "positive", shape, zi: chance },
  (values) => zeroInflated(negativeBinomial(values.mean, values.shape), values.zi),
);

/** A share `hu` of zeros, and otherwise a Poisson count of at least 1. `mean` is the Poisson's before that truncation. */
export const hurdlePoissonLikelihood = defineLikelihood(
  "hurdlePoisson",
  { mean: "positive", hu: chance },
  ({ mean, hu }) => hurdle(poisson(mean), hu),
);

/** A share `hu` of zeros, and otherwise a negative binomial count of at least 1. */
export const hurdleNegativeBinomialLikelihood = defineLikelihood(
  "hurdleNegativeBinomial",
  { mean: "positive", shape, hu: chance },
  (values) => hurdle(negativeBinomial(values.mean, values.shape), values.hu),
);

/** A share `hu` of zeros, and otherwise a gamma amount with this `mean`. */
export const hurdleGammaLikelihood = defineLikelihood(
  "hurdleGamma",
  { mean: "positive", shape, hu: chance },
  (values) => hurdle(gamma(values.shape, values.shape.log().sub(values.mean.log()).exp()), values.hu),
);

/** A share `hu` of zeros, and otherwise a log-normal amount with this `median`. */
export const hurdleLogNormalLikelihood = defineLikelihood(
  "hurdleLogNormal",
  { median: "positive", sigma: { support: "positive", init: 0.5 }, hu: chance },
  ({ median, sigma, hu }) => hurdle(logNormal(median.log(), sigma), hu),
);

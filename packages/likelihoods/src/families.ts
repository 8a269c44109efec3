import { checkCount, columnMoments } from "@covary/core/internal";
import {
  bernoulli,
  beta,
  betaBinomial,
  binomial,
  categorical,
  gamma,
  logNormal,
  negativeBinomial,
  normal,
  poisson,
  studentT,
  tweedie,
  wald,
  weibull,
} from "@covary/distributions";
import { defineLikelihood } from "./define.ts";
import type { Likelihood, RowDataOptions } from "./likelihood.ts";

const spread = { support: "positive", init: 0.3, scaled: true } as const;

export const gaussianLikelihood = defineLikelihood(
  "gaussian",
  { mean: "real", sigma: spread },
  ({ mean, sigma }) => normal(mean, sigma),
  {
    gaussianNoise: true,
    expectations: {
      identity: (y, { mean, variance }, { sigma }) =>
        normal(mean, sigma)
          .logDensity(y)
          .sub(variance.div(sigma.square().mul(2))),
    },
  },
);

/** For data with outliers. */
export const studentTLikelihood = defineLikelihood(
  "studentT",
  { mean: "real", sigma: spread, nu: { support: "positive", init: 4, prior: gamma(2, 0.1) } },
  ({ mean, sigma, nu }) => studentT(nu, mean, sigma),
);

/** For 0 and 1. The link is `"logit"` by default, or `"probit"` or `"cloglog"`. */
export const bernoulliLikelihood = defineLikelihood("bernoulli", { p: "probability" }, ({ p }) =>
  bernoulli({ p }),
);

/** Successes out of `trials`, which is one number or one per row. */
export const binomialLikelihood = defineLikelihood(
  "binomial",
  { p: "probability", trials: "count" },
  ({ p, trials }) => binomial(trials, { p }),
);

/** For the labels 0 to `classes` − 1, as the softmax of a predictor per class. */
export function categoricalLikelihood(
  classes: number,
  options: Pick<RowDataOptions, "weights"> = {},
): Likelihood {
  const logit = { support: "real", size: checkCount("classes", classes, 2) } as const;
  return defineLikelihood("categorical", { logit }, (values) => categorical({ logit: values.logit }))(
    options,
  );
}

export const poissonLikelihood = defineLikelihood(
  "poisson",
  { mean: "positive" },
  ({ mean }) => poisson(mean),
  {
    expectations: {
      log: (y, { mean, variance }) => y.mul(mean).sub(variance.div(2).add(mean).exp()).sub(y.add(1).lgamma()),
    },
  },
);

/** Counts with variance mean + mean² / shape. */
export const negativeBinomialLikelihood = defineLikelihood(
  "negativeBinomial",
  { mean: "positive", shape: { support: "positive", init: 2 } },
  ({ mean, shape }) => negativeBinomial(mean, shape),
);

/** Proportions with variance mean (1 − mean) / (1 + precision). */
export const betaLikelihood = defineLikelihood(
  "beta",
  { mean: "probability", precision: { support: "positive", init: 10 } },
  ({ mean, precision }) => beta(mean.mul(precision), mean.neg().log1p().exp().mul(precision)),
);

/** Positive values with variance mean² / shape. */
export const gammaLikelihood = defineLikelihood(
  "gamma",
  { mean: "positive", shape: { support: "positive", init: 2 } },
  ({ mean, shape }) => gamma(shape, shape.log().sub(mean.log()).exp()),
  {
    expectations: {
      log: (y, { mean, variance }, { shape }) =>
        shape
          .log()
          .sub(mean)
          .sub(y.mul(variance.div(2).sub(mean).exp()))
          .mul(shape)
          .add(shape.sub(1).mul(y.log()))
          .sub(shape.lgamma()),
    },
  },
);

/** Positive values with variance mean³ / shape. */
export const waldLikelihood = defineLikelihood(
  "wald",
  { mean: "positive", shape: { support: "positive", init: 2, scaled: true } },
  ({ mean, shape }) => wald(mean, shape),
);

/** Positive values whose logarithm is normal, with the sd `sigma`. */
export const logNormalLikelihood = defineLikelihood(
  "logNormal",
  { median: "positive", sigma: { support: "positive", init: 0.5 } },
  ({ median, sigma }) => logNormal(median.log(), sigma),
);

/** Times to an event, with P(y > t) = exp(−(t / scale)^shape). */
export const weibullLikelihood = defineLikelihood(
  "weibull",
  { scale: "positive", shape: { support: "positive", init: 1.5 } },
  ({ scale, shape }) => weibull(shape, scale),
);

/** Successes out of `trials`, with a variance that is 1 + (trials − 1) / (1 + precision) times the binomial's. */
export const betaBinomialLikelihood = defineLikelihood(
  "betaBinomial",
  { p: "probability", precision: { support: "positive", init: 10 }, trials: "count" },
  ({ p, precision, trials }) => betaBinomial(trials, p.mul(precision), p.neg().log1p().exp().mul(precision)),
);

/** Half of what the moments give at a power of 3/2, since the predictor explains some of the variance. */
function startingDispersion(y: Float64Array): number {
  const { mean, sd } = columnMoments({ rows: y.length, cols: 1, data: y });
  const found = sd[0] ** 2 / mean[0] ** 1.5 / 2;
  return found > 0 && found < Infinity ? found : 1;
}

/** Amounts with exact zeros, such as catches or claims. The variance is dispersion · mean^power, with the power between 1 and 2. */
export const tweedieLikelihood = defineLikelihood(
  "tweedie",
  {
    mean: "positive",
    dispersion: { support: "positive", start: startingDispersion },
    power: { support: "real", range: [1, 2] },
  },
  ({ mean, dispersion, power }) => tweedie(mean, dispersion, power),
);

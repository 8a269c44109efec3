import { constraints, type Operand, special, type Traced, toTraced, where } from "@covary/autodiff";
import { compound } from "@covary/autodiff/internal";
import { defineDistribution, oneOf } from "../define.ts";
import type { DistributionOf, Formulas } from "../distribution.ts";
import { xLog1mY } from "./bounded.ts";

/** A probability, or its logit, which stays accurate where the probability rounds to 0 or 1. */
export type Chance<Given> =
  | { readonly p: Given; readonly logit?: undefined }
  | { readonly logit: Given; readonly p?: undefined };

/** ln C(n, k) */
function logChoose(n: Traced, k: Traced): Traced {
  const general = special.logBeta(n.sub(k).add(1), k.add(1)).add(n.log1p()).neg();
  return where(k.equal(0).add(k.equal(n)), 0, general);
}

function binomialFormulas(trials: Traced, p: Traced, q: Traced, logDensity: (x: Traced) => Traced): Formulas {
  const failures = (x: Traced): Traced => trials.sub(x).maximum(1);
  return {
    support: constraints.integer(0, trials),
    logDensity,
    cdf: (x) => special.betaP(failures(x), x.add(1), q),
    survival: (x) => special.betaP(x.add(1), failures(x), p),
    quantile: (level) => special.binomialQuantile(trials, p, level),
    mean: () => trials.mul(p),
    variance: () => trials.mul(p).mul(q),
  };
}

const complement = (p: Traced): Traced => p.neg().add(1);
/** `count`·ln logistic(`logit`), which is 0 for no count even at an infinite logit. */
const timesLogChance = (count: Traced, logit: Traced): Traced =>
  where(count.equal(0), 0, logit).logistic().log().mul(count);

const BINOMIALS = {
  p: defineDistribution("binomial", { trials: "count", p: "probability" }, (trials: Traced, p: Traced) =>
    binomialFormulas(trials, p, complement(p), (x) =>
      special
        .xLogY(x, p)
        .add(xLog1mY(trials.sub(x), p))
        .add(logChoose(trials, x)),
    ),
  ),
  logit: defineDistribution(
    "binomialLogit",
    { trials: "count", logit: "extendedReal" },
    (trials: Traced, logit: Traced) =>
      binomialFormulas(trials, logit.logistic(), logit.neg().logistic(), (x) =>
        timesLogChance(x, logit)
          .add(timesLogChance(trials.sub(x), logit.neg()))
          .add(logChoose(trials, x)),
      ),
  ),
};

function bernoulliFormulas(p: Traced, q: Traced, logDensity: (x: Traced) => Traced): Formulas {
  return {
    ...binomialFormulas(toTraced(1), p, q, logDensity),
    cdf: () => q,
    survival: () => p,
    quantile: (level) => level.greater(q),
  };
}

const BERNOULLIS = {
  p: defineDistribution("bernoulli", { p: "probability" }, (p: Traced) =>
    bernoulliFormulas(p, complement(p), (x) => special.xLogY(x, p).add(xLog1mY(complement(x), p))),
  ),
  logit: defineDistribution("bernoulliLogit", { logit: "extendedReal" }, (logit: Traced) =>
    bernoulliFormulas(logit.logistic(), logit.neg().logistic(), (x) =>
      logit.mul(x.mul(-2).add(1)).softplus().neg(),
    ),
  ),
};

/** 1 with the given chance, and 0 otherwise. */
export function bernoulli<Given extends Operand>(chance: Chance<Given>): DistributionOf<Given>;
export function bernoulli(chance: Chance<Operand>): DistributionOf<Operand> {
  const [way, value] = oneOf("bernoulli", chance, ["p", "logit"]);
  return BERNOULLIS[way](value);
}

/** The number of successes in `trials`. */
export function binomial<Trials extends Operand, Given extends Operand>(
  trials: Trials,
  chance: Chance<Given>,
): DistributionOf<Trials | Given>;
export function binomial(trials: Operand, chance: Chance<Operand>): DistributionOf<Operand> {
  const [way, value] = oneOf("binomial, after its number of trials,", chance, ["p", "logit"]);
  return BINOMIALS[way](trials, value);
}

/** For a log link, give `eta.exp()`: the logarithm and the exponential cancel exactly. */
export const poisson = defineDistribution("poisson", { mean: "nonNegative" }, (mean: Traced) => ({
  support: constraints.integer(0),
  logDensity: (x) => special.xLogY(x, mean).sub(mean).sub(x.add(1).lgamma()),
  cdf: (x) => special.gammaQ(x.add(1), mean),
  survival: (x) => special.gammaP(x.add(1), mean),
  quantile: (p) => special.poissonQuantile(mean, p),
  mean: () => mean,
  variance: () => mean,
}));

/** Counts with variance mean + mean² / shape. */
export const negativeBinomial = defineDistribution(
  "negativeBinomial",
  { mean: "nonNegative", shape: "positive" },
  (mean: Traced, shape: Traced) => ({
    support: constraints.integer(0),
    logDensity(x) {
      const ways = where(x.equal(0), 0, special.logBeta(shape, x.add(1)).add(x.add(shape).log()).neg());
      const powers = special.xLogY(x, mean).sub(x.mul(shape.log()));
      return powers.sub(mean.div(shape).log1p().mul(x.add(shape))).add(ways);
    },
    cdf: (x) => special.betaP(shape, x.add(1), shape.div(mean.add(shape))),
    survival: (x) => special.betaP(x.add(1), shape, mean.div(mean.add(shape))),
    quantile: (p) => special.negativeBinomialQuantile(mean, shape, p),
    mean: () => mean,
    variance: () => mean.square().div(shape).add(mean),
  }),
);

/** Successes in `trials`, whose common chance is beta(a, b). */
export const betaBinomial = defineDistribution(
  "betaBinomial",
  { trials: "count", a: "positive", b: "positive" },
  (trials: Traced, a: Traced, b: Traced) => {
    const total = a.add(b);
    return {
      support: constraints.integer(0, trials),
      logDensity: (x) =>
        special.logBeta(x.add(a), trials.sub(x).add(b)).sub(special.logBeta(a, b)).add(logChoose(trials, x)),
      cdf: (x) => compound.betaBinomialP(trials, a, b, x),
      survival: (x) => compound.betaBinomialP(trials, b, a, trials.sub(x).sub(1)),
      draw: (uniform, wanted) =>
        special.binomialQuantile(
          trials,
          special.betaLogitQuantile(a, b, uniform(wanted).logit()).logistic(),
          uniform(wanted),
        ),
      mean: () => trials.mul(a).div(total),
      variance: () =>
        trials
          .mul(a)
          .mul(b)
          .mul(total.add(trials))
          .div(total.square().mul(total.add(1))),
    };
  },
);

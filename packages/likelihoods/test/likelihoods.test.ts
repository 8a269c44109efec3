import { evaluate, special, toTraced } from "@covary/autodiff";
import * as d from "@covary/distributions";
import * as l from "@covary/likelihoods";
import { expectClose, expectError } from "@covary/testing";
import { expect, test } from "vitest";

const exponential = (logDensity) =>
  l.defineLikelihood("own", { mean: "positive" }, ({ mean }) => ({
    support: l.constraints.positive(),
    logDensity: (y) => logDensity(y, mean),
    logSurvival: (y) => y.div(mean).neg(),
  }))();

test.each(
  [
    l.gaussianLikelihood(),
    l.gaussianLikelihood({ link: "log" }),
    l.studentTLikelihood(),
    l.studentTLikelihood({ nu: 2.5 }),
    ...["logit", "probit", "cloglog"].map((link) => l.bernoulliLikelihood({ link })),
    l.binomialLikelihood(),
    l.categoricalLikelihood(3),
    l.poissonLikelihood(),
    l.poissonLikelihood({ link: "softplus" }),
    l.negativeBinomialLikelihood(),
    l.betaLikelihood(),
    l.gammaLikelihood(),
    l.gammaLikelihood({ link: "inverse" }),
    l.waldLikelihood(),
    l.waldLikelihood({ link: "inverseSquared" }),
    l.logNormalLikelihood(),
    l.weibullLikelihood(),
    l.betaBinomialLikelihood(),
    l.tweedieLikelihood(),
    l.zeroInflatedPoissonLikelihood(),
    l.zeroInflatedNegativeBinomialLikelihood(),
    l.hurdlePoissonLikelihood(),
    l.hurdleNegativeBinomialLikelihood(),
    l.hurdleGammaLikelihood(),
    l.hurdleLogNormalLikelihood(),
    ...["logit", "probit"].map((link) => l.ordinalLikelihood(4, { link })),
    l.poissonLikelihood({ truncatedBelow: 1, exposure: 2 }),
    l.gammaLikelihood({ truncatedBelow: 0.3, truncatedAbove: 3, offset: 0.2 }),
    exponential((y, mean) => y.div(mean).add(mean.log()).neg()),
  ].map((each) => [`${each}`, each]),
)("%s passes the conformance suite", (_, likelihood) =>
  expect(l.likelihoodConformance(likelihood)).toEqual([]),
);

test("the suite catches a missing constant, a wrong link and a wrong closed form", () => {
  expect(l.likelihoodConformance(exponential((y, mean) => y.div(mean).neg())).join()).toMatch(
    /normalised in mean.*slope of the CDF/,
  );
  expect(
    l
      .likelihoodConformance(
        l.poissonLikelihood({ link: { name: "odd", link: (x) => x, inverse: (x) => x.exp() } }),
      )
      .join(),
  ).toMatch(/link undoes/);
  const plugIn = l.defineLikelihood("plugIn", { mean: "positive" }, ({ mean }) => d.poisson(mean), {
    log: (y, { mean }) => d.poisson(mean.exp()).logDensity(y),
  });
  expect(l.likelihoodConformance(plugIn()).join()).toMatch(/agrees with quadrature/);
});

test.each([1, 2, 7, 20, 150])("%d Gauss–Hermite nodes give the normal's moments", (count) => {
  const { nodes, weights } = l.gaussHermite(count);
  const orders = [0, 1, 2, 4, 6, 12].filter((order) => order < 2 * count);
  expectClose(
    orders.map((order) => nodes.reduce((sum, x, i) => sum + weights[i] * x ** order, 0)),
    [1, 0, 1, 3, 15, 10395].slice(0, orders.length),
    1e-14,
    1e-12,
  );
});

test("expected log likelihoods have their closed forms, by either route", () => {
  for (const nodes of [undefined, 20]) {
    const latent = { mean: [0.2, -1], variance: 0.5, nodes };
    expectClose(
      evaluate(l.expectedLogLikelihood(l.poissonLikelihood(), [3, 0], latent)),
      [0.6 - Math.exp(0.45) - Math.log(6), -Math.exp(-0.75)],
      1e-12,
    );
    expectClose(
      evaluate(l.expectedLogLikelihood(l.gaussianLikelihood({ sigma: 2 }), 1, latent)),
      [1.14, 4.5].map((square) => -0.5 * (Math.log(8 * Math.PI) + square / 4)),
      1e-12,
    );
  }
});

test("predictive distributions account for the predictor's variance", () => {
  const latent = { mean: 0.4, variance: 1.5 };
  const counts = l.predictive(l.poissonLikelihood(), { mean: 0.4, variance: 0.5 });
  const mean = Math.exp(0.65);
  expectClose([counts.mean(), counts.variance()], [mean, mean + Math.expm1(0.5) * mean ** 2], 0, 1e-5);
  const drawn = counts.draw(d.randomStream(1), [20_000]);
  expectClose(
    drawn.filter((value) => value <= 1).length / 20_000,
    counts.cdf(1),
    (4 * 0.5) / Math.sqrt(20_000),
  );
  expectClose(
    l.predictive(l.bernoulliLikelihood({ link: "probit" }), latent).mean(),
    evaluate(special.normalCdf(0.4 / Math.sqrt(2.5))),
    1e-8,
  );
  const [found, exact] = [
    l.predictive(l.gaussianLikelihood({ sigma: 0.5 }), latent),
    d.normal(0.4, Math.sqrt(1.75)),
  ];
  expectClose(
    [...found.logDensity([0, 3]), found.quantile(0.975)],
    [...exact.logDensity([0, 3]), exact.quantile(0.975)],
    1e-7,
  );
  const classes = l.predictive(l.categoricalLikelihood(2), { mean: [0, 0.4], variance: [0.5, 1] });
  expectClose(Math.exp(classes.logDensity(1)), l.predictive(l.bernoulliLikelihood(), latent).mean(), 3e-3);
});

test("a probit keeps both of its far tails", () => {
  const logDensity = (predictor, y) =>
    evaluate(l.atPredictor(l.bernoulliLikelihood({ link: "probit" }), predictor).logDensity(toTraced(y)))[0];
  expectClose([logDensity([-40], 1), logDensity([40], 0)], [-804.6084420137538, -804.6084420137538], 1e-10);
});

test.each([
  [() => l.poissonLikelihood({ link: "sqrt" }), "invalid-option", /link must be one of/],
  [() => l.gammaLikelihood({ rate: 2 }), "invalid-option", /no option "rate"/],
  [
    () => l.predictive(l.gammaLikelihood(), { mean: 0, variance: 1 }),
    "invalid-option",
    /needs a value for shape/,
  ],
  [() => l.predictive(l.poissonLikelihood, { mean: 0, variance: 1 }), "invalid-option", /Call it/],
  [() => l.predictive(l.poissonLikelihood(), { mean: 0, variance: -1 }), "invalid-option", /at least 0/],
])("a misuse is refused with its cause (%#)", expectError);

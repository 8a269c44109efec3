import { evaluate, special, toTraced } from "@covary/autodiff";
import { randomStream } from "@covary/core";
import { categorical, constraints, exponential } from "@covary/distributions";
import { exact, fitGp, laplaceApproximation, loadGp, muygps, sparseVariational } from "@covary/gp";
import { squaredExponential } from "@covary/kernels";
import * as families from "@covary/likelihoods";
import { expectClose, expectError, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { gradientCheck, sampleMoments, scatter } from "./oracle.ts";

const {
  atPredictor,
  bernoulliLikelihood,
  binomialLikelihood,
  categoricalLikelihood,
  defineLikelihood,
  poissonLikelihood,
} = families;
const signal = ([a]) => 0.5 + 1.2 * Math.sin(6 * a);

function simulate(likelihood, others, count, seed) {
  const x = scatter(count, seed, 1);
  const truth = atPredictor(likelihood, x.map(signal), others);
  return { x, y: truth.draw(randomStream(seed, "y")), truth };
}

describe.each([
  ["Student-t", families.studentTLikelihood(), { sigma: 0.3, nu: 3 }],
  ["logit", bernoulliLikelihood(), {}],
  ["probit", bernoulliLikelihood({ link: "probit" }), {}],
  ["binomial", binomialLikelihood({ trials: 6 }), {}],
  ["Poisson", poissonLikelihood(), {}],
  ["negative binomial", families.negativeBinomialLikelihood(), { shape: 8 }],
  ["beta", families.betaLikelihood(), { precision: 12 }],
  ["gamma", families.gammaLikelihood(), { shape: 4 }],
  ["Wald", families.waldLikelihood(), { shape: 3 }],
])("with the %s likelihood", (name, likelihood, others) => {
  const [train, held] = [simulate(likelihood, others, 500, 1), simulate(likelihood, others, 500, 2)];

  test
    .runIf(thorough || name === "Poisson")
    .each([laplaceApproximation(), sparseVariational({ inducing: 15 })])(
    "$name has right gradients, and predicts nearly as well as the truth",
    async (method) => {
      await fitGp(train.x.slice(0, 40), train.y.slice(0, 40), {
        likelihood,
        method,
        mean: "linear",
        optimizer: gradientCheck(5e-3, 1e-2),
      });
      const fit = loadGp((await fitGp(train.x, train.y, { likelihood, method })).save());
      const { logLoss, coverage } = await fit.score(held.x, held.y);
      expect(fit.converged).toBe(true);
      expect(logLoss + evaluate(held.truth.logDensity(toTraced(held.y)).mean())[0]).toBeLessThan(0.06);
      expect(coverage).toBeGreaterThan(0.9);
    },
  );
});

const counts = simulate(poissonLikelihood(), {}, 60, 3);
const fixed = { kernel: squaredExponential({ lengthScale: 0.3, variance: 1 }), mean: 0 };

test("a Poisson prediction has the log-normal mixture's moments, and quantiles, CRPS and draws that follow its density", async () => {
  const fit = await fitGp(counts.x, counts.y, { ...fixed, likelihood: poissonLikelihood() });
  const [latent, rate, observed] = await Promise.all(
    [{ latent: true }, { expected: true }, {}].map((options) => fit.predict([1.3], options)),
  );
  const mean = Math.exp(latent.mean[0] + latent.sd[0] ** 2 / 2);
  const spread = Math.expm1(latent.sd[0] ** 2) * mean ** 2;
  expectClose(
    [rate.mean[0], rate.sd[0] ** 2, rate.upper[0], observed.mean[0], observed.sd[0] ** 2],
    [mean, spread, Math.exp(latent.upper[0]), mean, mean + spread],
    0,
    1e-3,
  );
  const masses = (await fit.distribution(new Array(200).fill(1.3)))
    .logDensity([...new Array(200).keys()])
    .map(Math.exp);
  const cdf = masses.map((_, k) => masses.slice(0, k + 1).reduce((a, b) => a + b));
  expect(observed.upper[0]).toBe(cdf.findIndex((value) => value >= 0.975));
  expectClose(
    (await fit.score([1.3], [2])).crps,
    cdf.reduce((sum, value, k) => sum + (value - Number(k >= 2)) ** 2, 0),
    1e-4,
  );
  expectClose(
    sampleMoments(await fit.draw([1.3], { count: 4000 })).mean,
    mean,
    (5 * observed.sd[0]) / Math.sqrt(4000),
  );
});

// The expected scores are E|X − y| − E|X − X′|/2 in closed form. Jordan, Krüger and Lerch (2019), appendix A.
test.each([0.1, 0.5, 1.5])("the CRPS of a log-normal with a log sd of %s is within 0.3%", async (sd) => {
  const kernel = squaredExponential({ lengthScale: 1, variance: sd ** 2 / 2 });
  const fit = await fitGp({ x: [0, 1], y: [1, 2] }, "y", {
    kernel,
    mean: 0,
    noiseSd: sd * Math.SQRT1_2,
    transform: { y: "log" },
  });
  const phi = (z) => evaluate(special.normalCdf(z))[0];
  for (const z of [-8, -2, 0, 0.7, 3, 8]) {
    const y = Math.exp(z * sd);
    const expected =
      y * (2 * phi(z) - 1) - 2 * Math.exp(sd ** 2 / 2) * (phi(z - sd) + phi(sd / Math.SQRT2) - 1);
    expectClose((await fit.score({ x: [100], y: [y] })).crps, expected, 0, 3e-3);
  }
});

test.runIf(thorough)(
  "the CRPS and the interval of a t with 2 degrees of freedom are those of its closed forms",
  async () => {
    const fit = await fitGp([0, 1], [1, 2], {
      kernel: squaredExponential({ lengthScale: 1, variance: 1e-8 }),
      mean: 0,
      likelihood: families.studentTLikelihood({ sigma: 1, nu: 2 }),
    });
    expectClose((await fit.predict([100])).upper[0], 0.95 / Math.sqrt(2 * 0.975 * 0.025), 1e-6);
    for (const y of [0, -1, 4, 30, -1000])
      expectClose(
        (await fit.score([100], [y])).crps,
        Math.hypot(y, Math.SQRT2) - Math.PI / 8 ** 0.5,
        0,
        3e-3,
      );
  },
);

test("a likelihood with only a density and a sampler fits, saves, and gets its intervals by simulation", async () => {
  const own = defineLikelihood("own", { rate: "positive" }, ({ rate }) => ({
    support: constraints.positive(),
    logDensity: (y) => rate.log().sub(rate.mul(y)),
    draw: (uniform, shape) => uniform(shape).log().neg().div(rate),
  }));
  const known = defineLikelihood("known", { rate: "positive" }, ({ rate }) => exponential(rate));
  const { x, y } = simulate(known(), {}, 100, 4);
  const [found, truth] = await Promise.all(
    [own(), known()].map(async (likelihood) =>
      loadGp((await fitGp(x, y, { ...fixed, likelihood })).save()).predict([0.2, 0.7]),
    ),
  );
  expectClose(
    [...found.mean, ...found.sd, ...found.upper],
    [...truth.mean, ...truth.sd, ...truth.upper],
    0,
    0.12,
  );
});

test("trials that vary by row must be given for new rows", async () => {
  const trials = counts.y.map((value, i) => value + 1 + (i % 5));
  const fit = await fitGp(counts.x, counts.y, { likelihood: binomialLikelihood({ trials }) });
  await expectError(() => fit.predict([0.5]), "invalid-option", /needs trials/);
  const { mean } = await fit.predict([0.5, 0.5], { given: { trials: [1, 10] } });
  expectClose(mean[1], 10 * mean[0], 1e-9);
});

describe.each([2, 3])("%d classes", (classes) => {
  const likelihood = classes === 2 ? bernoulliLikelihood() : categoricalLikelihood(classes);
  const logits = ([a, b]) => [0, 14 * (a - 0.5), 14 * (b - 0.6)].slice(0, classes);
  const [train, held, ...further] = [1, 2, 3, 4, 5].map((seed) => {
    const x = scatter(700, seed);
    const truth = categorical({ logit: x.map(logits) });
    const y = truth.draw(randomStream(seed));
    return { x, y, best: -truth.logDensity(y).reduce((a, b) => a + b) / 700 };
  });

  test.runIf(thorough).each([muygps({ neighbors: 30 }), sparseVariational({ inducing: 20 })])(
    "$name gives calibrated probabilities, and flags the doubtful points",
    async (method) => {
      const fit = loadGp((await fitGp(train.x, train.y, { likelihood, method })).save());
      let regret = (await fit.score(held.x, held.y)).logLoss - held.best;
      for (const { x, y } of further)
        regret +=
          (await (await fitGp(x, y, { likelihood, method })).score(held.x, held.y)).logLoss - held.best;
      // The mean over four training sets, since one poor start can triple it.
      expect(regret / 4).toBeLessThan(0.06);
      const { labels, probabilities, ambiguous } = await fit.classify(held.x);
      expectClose(
        probabilities.data.reduce((a, b) => a + b),
        700,
        1e-6,
      );
      const accuracy = (flag) =>
        labels.filter((label, i) => ambiguous[i] === flag && label === held.y[i]).length /
        ambiguous.filter((each) => each === flag).length;
      expect(accuracy(0) - accuracy(1)).toBeGreaterThan(0.15);
      const cutoffs = fit.setup.cutoffs.slice(0, 4).map(({ cutoff }) => cutoff);
      expect(cutoffs).toEqual(cutoffs.toSorted((a, b) => a - b));
      const { mean, sd, lower, upper } = await fit.predict([[0.55, 0.6]], { expected: true });
      const drawn = sampleMoments(await fit.draw([[0.55, 0.6]], { expected: true, count: 1000 })).mean;
      expectClose(drawn, mean, (5 * Math.max(...sd)) / Math.sqrt(1000) + 0.003);
      expect(mean.every((value, k) => lower[k] < value && value < upper[k])).toBe(true);
    },
  );
});

test("classes that never overlap, or never vary, still give finite probabilities", async () => {
  const x = scatter(40, 5, 1).flat();
  for (const y of [x.map((value) => Number(value > 0.5)), x.map(() => 1)]) {
    for (const method of [undefined, muygps(), sparseVariational({ inducing: 10 })]) {
      const { mean } = await (await fitGp(x, y, { likelihood: bernoulliLikelihood(), method })).predict([
        0.9,
      ]);
      expect(mean[0]).toSatisfy((p) => p > 0.8 && p <= 1);
    }
  }
});

test.each([
  [{ likelihood: bernoulliLikelihood() }, "invalid-data", /Row 2 of y is 2/],
  [{ likelihood: poissonLikelihood }, "invalid-option", /Call it/],
  [{ likelihood: poissonLikelihood(), method: exact() }, "unsupported", /laplaceApproximation/],
  [{ likelihood: poissonLikelihood(), noiseSd: 1 }, "invalid-option", /takes the place/],
  [{ likelihood: poissonLikelihood(), sample: true }, "unsupported", /latentGp/],
  [{ likelihood: binomialLikelihood({ trials: [3, 3] }) }, "shape-mismatch", /trials has 2 values/],
])("a likelihood that does not suit is refused (%#)", (options, code, message) =>
  expectError(() => fitGp([1, 2, 3], [0, 1, 2], options), code, message),
);

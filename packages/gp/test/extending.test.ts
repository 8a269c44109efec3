import { concat, constraints } from "@covary/autodiff";
import { randomStream } from "@covary/core";
import { bernoulli, logNormal, normal, studentT } from "@covary/distributions";
import { exact, fitGp, hsgp, loadGp, marginalGp, muygps, param, sparse, vecchia } from "@covary/gp";
import { fitLaplace, model } from "@covary/inference";
import { changePoint, linear, matern } from "@covary/kernels";
import { bernoulliLikelihood, defineLikelihood, studentTLikelihood } from "@covary/likelihoods";
import { expectClose, expectError } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { denseGp, matern32, surface } from "./oracle.ts";

const random = randomStream(5);
const t = Array.from({ length: 80 }, (_, i) => i / 10);
const y = t.map((value) => Math.sin(value) + 0.3 * random.normal());
const at = [0.45, 3.3, 7];
const kernel = matern({ nu: 2.5 });

describe("a likelihood is known by its traits, and never by its name", () => {
  test.each([
    ["Laplace's method", undefined],
    ["regression on labels", vecchia({ neighbors: 20 })],
  ])("a user's binary one classifies as the built-in one does, by %s", async (_, method) => {
    const coin = defineLikelihood("coin", { logit: "real" }, ({ logit }) => bernoulli({ logit }))();
    const table = { t, side: y.map((value) => (value > 0 ? "up" : "down")) };
    const [own, builtIn] = await Promise.all(
      [coin, bernoulliLikelihood()].map(async (likelihood) =>
        loadGp((await fitGp(table, "side", { likelihood, kernel, method })).save()).classify({ t: at }),
      ),
    );
    expect([...own.labels]).toEqual([1, 0, 1]);
    expectClose(own.probabilities.data, builtIn.probabilities.data, 1e-3);
  });

  test('one named "gaussian" is used as written', async () => {
    const sigma = { support: "positive", init: 0.3, scaled: true };
    const heavy = defineLikelihood("gaussian", { mean: "real", sigma }, (p) =>
      studentT(3, p.mean, p.sigma),
    )();
    const [own, builtIn] = await Promise.all(
      [heavy, studentTLikelihood({ nu: 3 })].map(async (likelihood) =>
        (await fitGp(t, y, { likelihood, kernel })).predict(at),
      ),
    );
    expectClose(own.upper, builtIn.upper, 1e-6);
  });

  test("an ordinal one learns its cut points, classifies and is saved", async () => {
    const cuts = { support: "real", size: 2, constraint: constraints.ordered() };
    const ordinal = defineLikelihood(
      "ordinal",
      { score: "real", cuts },
      (p) => {
        const upTo = (label) =>
          concat([[-1e3], p.cuts, [1e3]])
            .take(label)
            .sub(p.score)
            .logistic();
        return { support: constraints.integer(0, 2), logDensity: (k) => upTo(k.add(1)).sub(upTo(k)).log() };
      },
      { classes: 3 },
    )();
    const x = Array.from({ length: 300 }, (_, i) => i / 25);
    const grades = x.map((value) => {
      const latent = 3 * Math.sin(value) - Math.log(1 / random.uniform() - 1);
      return Number(latent > -1) + Number(latent > 1.5);
    });
    const fit = loadGp((await fitGp(x, grades, { likelihood: ordinal, kernel, mean: 0 })).save());
    const [low, high] = fit.parameters["likelihood.cuts"];
    // Its standard error is about 0.27.
    expectClose(high - low, 2.5, 0.8);
    expect([...(await fit.classify([1.57, 3.1, 4.7])).labels]).toEqual([2, 1, 0]);
  });

  test("each of several outputs has its own noise", async () => {
    const both = t.map((value) => [0.05, 0.5].map((sd) => Math.sin(value) + sd * random.normal()));
    const likelihood = studentTLikelihood({ nu: 30 });
    const fit = loadGp((await fitGp(t, both, { likelihood, kernel, outputs: "separate" })).save());
    expectClose(fit.parameters["likelihood.sigma"], [0.05, 0.5], 0, 0.3);
  });
});

describe("a prior by the name in the summary", () => {
  test("is the same as that of a param", async () => {
    const prior = logNormal(-1, 0.1);
    const named = await fitGp(t, y, { kernel, priors: { lengthScale: prior } });
    const given = await fitGp(t, y, { kernel: matern({ nu: 2.5, lengthScale: param(0.4, { prior }) }) });
    expectClose(named.parameters.lengthScale, given.parameters.lengthScale, 0, 1e-3);
  });

  test("can be that of one entry, and holds whichever kernel is chosen", async () => {
    const { x, y: height } = surface(60, 1);
    const priors = { "lengthScale[north]": logNormal(Math.log(5), 1e-3), noiseSd: normal(0.7, 1e-4) };
    const fit = await fitGp(x, height, { xNames: ["east", "north"], priors });
    expectClose([fit.parameters.lengthScale[1], fit.parameters.noiseSd], [5, 0.7], 0, 1e-3);
  });

  test("is refused if nothing has that name", () =>
    expectError(
      () => fitGp(t, y, { kernel, priors: { range: normal(0, 1) } }),
      "invalid-option",
      /"range".*lengthScale/,
    ));
});

test("the default priors of a kernel's real parameters follow the inputs' units", async () => {
  const sample = { chains: 1, warmup: 100, draws: 100, thin: 2 };
  const years = t.slice(0, 20).map((value) => 2000 + 1000 * value);
  const step = changePoint(matern({ nu: 1.5 }), matern({ nu: 0.5 }));
  for (const [each, name] of [
    [linear(), "centre"],
    [step, "changePoint.location"],
  ]) {
    const { sampled } = (await fitGp(years, y.slice(0, 20), { kernel: each, sample })).setup;
    const { mean, sd } = sampled.find((row) => row.name === name);
    expectClose(mean, 2950, 950);
    expect(sd).toBeLessThan(1000);
  }
});

test.each([
  ["exact", exact()],
  ["sparse", sparse({ inducing: 80 })],
  ["hsgp", hsgp({ basis: 100, boundary: 3 })],
])("inside a model, a component under %s is that of the dense GP", async (_, method) => {
  const [short, long] = [matern32(1, 0.5), matern32(4, 1)];
  const flagged = ([a, i], [b, j]) => short([a], [b]) + (i + j > 0 ? 0 : long([a], [b]));
  const expected = denseGp(
    flagged,
    0.3,
    t.map((a) => [a, 0]),
    y,
    at.map((a) => [a, 1]),
  );
  const sum = matern({ nu: 1.5, lengthScale: 1, variance: 0.5 }).plus(
    matern({ nu: 1.5, lengthScale: 4, variance: 1 }),
  );
  const posterior = await fitLaplace(
    model((m) => {
      m.sample("unused", normal(0, 1));
      const f = marginalGp(m, "f", t, y, { kernel: sum, noiseSd: 0.3, method });
      const part = f.conditional(at, { component: 0, independent: true });
      m.track("mean", part.mean());
      m.track("variance", part.variance());
    }),
    { draws: 4 },
  );
  const first = (name) => posterior.matrix(name).data.subarray(0, at.length);
  expectClose(
    [...first("mean"), ...first("variance").map(Math.sqrt)],
    [...expected.mean, ...expected.sd],
    0.01,
  );
});

test("a classifier's fast mean is a probability", async () => {
  const labels = y.map((value) => Number(value > 0));
  const fit = await fitGp(t, labels, {
    likelihood: bernoulliLikelihood(),
    method: muygps({ neighbors: 20 }),
    kernel,
  });
  expectClose((await fit.fastMean())(at), (await fit.predict(at)).mean, 0.08);
});

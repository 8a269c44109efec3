import { randomStream } from "@covary/core";
import { poisson } from "@covary/distributions";
import { expectationPropagation, fitGp, laplaceApproximation, loadGp, sparseVariational } from "@covary/gp";
import { matern } from "@covary/kernels";
import * as l from "@covary/likelihoods";
import { expectClose, expectError, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { average, coverageOf, simulator, times } from "./simulate.ts";

const { uniform, normal } = simulator(1);
const wave = (t) => Math.sin(6 * t);
const t = times(300, uniform);
const at = { t: [0.1, 0.26, 0.5, 0.78] };
const fixed = { kernel: matern({ nu: 2.5, lengthScale: 0.3, variance: 1 }), mean: 0 };
const latentOf = async (fit) => {
  const { mean, sd } = await fit.predict(at, { latent: true });
  return [...mean, ...sd];
};

const area = t.map(() => Math.exp(2 + normal()));
const n = [...poisson(t.map((each, i) => area[i] * Math.exp(wave(each)))).draw(randomStream(2))];
const amount = t.map((each) => wave(each) + 0.4 * normal());

describe.each([
  expectationPropagation(),
  ...(thorough ? [laplaceApproximation(), sparseVariational({ inducing: 20 })] : []),
])("under $name", (method) => {
  const counts = { ...fixed, method, likelihood: l.poissonLikelihood() };

  test("an exposure is an offset of its logarithm, is no input, and is needed for a new row", async () => {
    const fit = loadGp((await fitGp({ t, area, n }, "n", { ...counts, given: { exposure: "area" } })).save());
    const logs = await fitGp({ t, log: area.map(Math.log), n }, "n", { ...counts, given: { offset: "log" } });
    expectClose(await latentOf(fit), await latentOf(logs), 1e-4);
    expectClose((await latentOf(fit)).slice(0, 4), at.t.map(wave), 0.15);
    const { mean } = await fit.predict({ t: [0.3, 0.3], area: [1, 1000] });
    expectClose(mean[1], 1000 * mean[0], 0, 1e-6);
    await expectError(() => fit.predict(at), "invalid-option", /column "area"/);
  });

  test("a weight of 2 repeats a row, and one of 0 drops it", async () => {
    const w = t.map((_, i) => i % 3);
    const repeated = (values) => values.flatMap((value, i) => times(w[i], () => value));
    const small = n.map((value, i) => Math.round(value / area[i]));
    const fit = await fitGp({ t, w, n: small }, "n", { ...counts, given: { weights: "w" } });
    const plain = await fitGp({ t: repeated(t), n: repeated(small) }, "n", counts);
    expectClose(await latentOf(fit), await latentOf(plain), 0.02);
    expectClose((await fit.predict(at)).sd, (await plain.predict(at)).sd, 0.02);
  });

  test.runIf(thorough).each([
    ["censoredBelow", amount.map((value) => Math.max(value, -0.5)), () => true],
    ["truncatedBelow", amount, (i) => amount[i] > -0.5],
  ])("%s recovers the noise, and the function beyond the limit", async (name, y, isKept) => {
    const kept = (values) => values.filter((_, i) => isKept(i));
    const fit = await fitGp({ t: kept(t), y: kept(y) }, "y", { method, given: { [name]: -0.5 } });
    expectClose(fit.parameters["likelihood.sigma"], 0.4, 0.06);
    const grid = times(50, (i) => i / 49);
    const found = await fit.predict({ t: grid }, { latent: true, probability: 0.99 });
    expect(coverageOf(found, grid.map(wave))).toBeGreaterThan(0.85);
  });
});

test("a censored value is scored by its probability, whatever number stands for it", async () => {
  const options = { ...fixed, likelihood: l.gaussianLikelihood({ sigma: 0.4 }), given: { censoredBelow: 0 } };
  const fit = await fitGp({ t, y: amount }, "y", options);
  const below = (await fit.distribution({ t: [0.5] })).cdf(0)[0];
  const [first, second] = await Promise.all([0, -7].map((y) => fit.score({ t: [0.5], y: [y] })));
  expect(second).toEqual(first);
  expectClose(first.logLoss, -Math.log(below), 1e-4);
});

describe("ordered classes", () => {
  const levels = ["low", "fair", "high"];
  const grade = amount.map((value) => levels[Number(value > -0.5) + Number(value > 0.6)]);
  const likelihood = l.ordinalLikelihood(3, { link: "probit" });

  test("have their cut points learned, and are named in a prediction", async () => {
    const fit = await fitGp({ t, grade }, "grade", {
      likelihood,
      levels: { grade: levels },
      kernel: matern(),
    });
    const [low, high] = fit.parameters["likelihood.cuts"];
    expectClose(high - low, 1.1 / 0.4, 0.5);
    const { classes, probabilities, lower, upper } = await loadGp(fit.save()).classify(at);
    expect(classes.slice(1)).toEqual(["high", "fair", "low"]);
    expectClose(average([...probabilities.data]), 1 / 3, 1e-9);
    expect(lower.data[7]).toBeLessThan(probabilities.data[7]);
    expect(upper.data[7]).toBeGreaterThan(probabilities.data[7]);
  });

  test("that are words need their order", () =>
    expectError(() => fitGp({ t, grade }, "grade", { likelihood }), "invalid-option", /Give its levels/));
});

import { randomStream } from "@covary/core";
import { normal } from "@covary/distributions";
import { matern, periodic } from "@covary/kernels";
import {
  arimaGarch,
  autoregression,
  exponentialSmoothing,
  fitSeries,
  gpSeries,
  linearModel,
  loadSeries,
  param,
  type SeriesModel,
  stepModel,
  thermalNetwork,
} from "@covary/state-space";
import { expect, test } from "vitest";

const random = randomStream(5);
const time = Array.from({ length: 40 }, (_, i) => i);
const y = time.map((t) => 3 + Math.sin(t / 3) + 0.3 * random.normal());
const table = { time, y, To: time.map((t) => Math.cos(t / 5)) };

const MODELS: Record<string, SeriesModel> = {
  "a GP": gpSeries({ output: "y", kernel: matern({ nu: 1.5 }) }),
  "a sum of GPs": gpSeries({
    output: "y",
    kernel: matern({ nu: 0.5 }).plus(periodic({ period: 19 })),
    harmonics: 1,
  }),
  "the default GP": gpSeries({ output: "y" }),
  "an autoregression": autoregression({ output: "y", order: 2 }),
  "exponential smoothing": exponentialSmoothing({ output: "y", period: 2 }),
  "ARIMA with GARCH": arimaGarch({ output: "y", order: [1, 0, 0] }),
  "a step model": stepModel(
    { output: "y", lags: 2, parameters: { b: normal([0, 1], [1, 2]) } },
    ({ lags }, { b }) => normal(lags.dot(b), 1),
  ),
  "a linear model": linearModel(
    { states: ["x"], outputs: ["y"], parameters: { rate: param(1, { bounds: [0.01, 9] }) } },
    ({ rate }) => ({ drift: rate.neg(), diffusion: 1, observe: 1, noiseSd: 1, initialCovariance: 9 }),
  ),
  "a thermal network": thermalNetwork(
    { nodes: { y: "C" }, links: [["To", "y", "R"]], gains: [["y", "Q"]], observed: ["y"] },
    { forces: { Q: matern({ nu: 0.5 }) } },
  ),
};

test.each(Object.keys(MODELS))(
  "in %s, each name in the summary takes a prior, and no other does",
  async (name) => {
    const rows = (await fitSeries(table, MODELS[name])).summary();
    // A prior this narrow leaves the data no say.
    const centres = rows.map(({ mean }) => 0.8 * mean + 0.01);
    const parameters = Object.fromEntries(
      rows.map((row, i) => [row.name, normal(centres[i], 1e-4 * Math.abs(centres[i]))]),
    );
    const fit = await fitSeries(table, MODELS[name], { parameters });
    expect(fit.summary().map((row) => row.name)).toEqual(rows.map((row) => row.name));
    for (const [i, { mean }] of fit.summary().entries()) expect(mean / centres[i]).toBeCloseTo(1, 3);
    expect(await loadSeries(fit.save()).predict()).toEqual(await fit.predict());
    const refusal = fitSeries(table, MODELS[name], { parameters: { typo: 1 } });
    for (const row of rows) await expect(refusal).rejects.toThrow(`"${row.name}"`);
  },
);

test("the other entries of a vector keep their own priors, and an entry or a kernel's parameter can be fixed", async () => {
  // With b[0] = 0.5, the prior N(1, 2²) and unit noise, the mode of b[1] is that of ridge regression.
  const [{ name, mean }] = (
    await fitSeries(table, MODELS["a step model"], { parameters: { "b[0]": 0.5 } })
  ).summary();
  const sum = (term: (t: number) => number) => time.slice(2).reduce((total, t) => total + term(t), 0);
  expect(name).toBe("b[1]");
  expect(mean).toBeCloseTo(
    (sum((t) => y[t - 2] * (y[t] - 0.5 * y[t - 1])) + 1 / 4) / (sum((t) => y[t - 2] ** 2) + 1 / 4),
    6,
  );

  const byName = await fitSeries(table, MODELS["a GP"], {
    parameters: { lengthScale: 4 },
    method: "likelihood",
  });
  const inKernel = await fitSeries(
    table,
    gpSeries({ output: "y", kernel: matern({ nu: 1.5, lengthScale: 4 }) }),
    { method: "likelihood" },
  );
  expect(byName.likelihood().logLikelihood).toBeCloseTo(inKernel.likelihood().logLikelihood, 6);
});

test.each(["map", "likelihood", "nuts", "laplace", "variational"] as const)(
  "init picks the mode under %s",
  async (method) => {
    const twoModes = stepModel({ output: "y", parameters: { root: normal(0, 3) } }, (_, { root }) =>
      normal(root.square(), 0.7),
    );
    for (const root of [-2, 2]) {
      const [{ mean }] = (await fitSeries(table, twoModes, { method, init: { root } })).summary();
      expect(mean * Math.sign(root)).toBeCloseTo(Math.sqrt(y.reduce((a, b) => a + b) / 40), 1);
    }
  },
);

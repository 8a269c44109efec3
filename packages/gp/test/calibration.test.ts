import { columnMoments } from "@covary/core/internal";
import { exact, fitGp, kroneckerGrid, loadGp, score, sparse } from "@covary/gp";
import { matern, priorDraws } from "@covary/kernels";
import { poissonLikelihood } from "@covary/likelihoods";
import { expectClose, expectError, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { average, codesOf, coverageOf, hills, simulator, times } from "./simulate.ts";

describe("local calibration", () => {
  const { points, normal } = simulator(1);
  const draw = (point) => hills(point) + (0.03 + point[0] ** 2) * normal();
  const x = points(500);
  const y = x.map(draw);
  const strips = [0, 0.8].map((west) => points(1500).map(([a, b]) => [west + a / 5, b]));
  const coverages = (fit) =>
    Promise.all(
      strips.map(async (at) => coverageOf(await fit.predict(at, { probability: 0.8 }), at.map(draw))),
    );
  const kernel = matern({ nu: 2.5 });

  test.each([
    ["by default", {}],
    ["on request, with a kernel", { kernel, calibrate: true }],
    ["with inducing points", { method: sparse({ inducing: 60 }) }],
    ["as a model of the noise", { kernel, noiseBy: ["x0"] }],
  ])("follows noise that grows across the map, %s", async (_, options) => {
    const fit = loadGp((await fitGp(x, y, options)).save());
    // A strip has 100 training rows, which fix its coverage to about 0.04.
    expectClose(await coverages(fit), [0.8, 0.8], 0.12);
    expect(codesOf(fit)).not.toContain("miscalibrated");
  });

  test("is off for a given kernel, which then says where its intervals fail", async () => {
    const fit = await fitGp(x, y, { kernel });
    expect([fit.setup.calibrated, (await fit.distribution([[0.5, 0.5]])).family]).toEqual([false, "normal"]);
    expect((await coverages(fit))[0]).toBeGreaterThan(0.99);
    expect(fit.warnings.find(({ code }) => code === "miscalibrated").options).toEqual(["calibrate"]);
    const { worst, worstPart } = fit.checks[0].coverage[2];
    expect(worst).toBeLessThan(0.85);
    expect(worstPart).toMatch(/^where x0 is from 0\.[78]/);
  });

  test("leaves the mean as it is", async () => {
    const [on, off] = await Promise.all([true, false].map((calibrate) => fitGp(x, y, { kernel, calibrate })));
    expect((await on.predict(strips[0])).mean).toEqual((await off.predict(strips[0])).mean);
  });

  test("finds the weight of heavy tails", async () => {
    const heavy = (point) =>
      hills(point) + (0.1 * normal()) / Math.sqrt(average(times(3, () => normal() ** 2)));
    const [train, at] = [points(600), points(3000)];
    const fit = await fitGp(train, train.map(heavy), { kernel, calibrate: true });
    // With normal tails it would be 0.68.
    expectClose(coverageOf(await fit.predict(at, { probability: 0.5 }), at.map(heavy)), 0.5, 0.06);
  });

  test("gives each output and each level of a factor its own spread", async () => {
    const rows = (count) =>
      times(count, (i) => {
        const t = (i * 0.618) % 1;
        return {
          t,
          soil: i % 2 ? "clay" : "sand",
          a: Math.sin(6 * t) + (i % 2 ? 0.5 : 0.05) * normal(),
          b: -100 * t + normal(),
        };
      });
    const fit = await fitGp(rows(160), ["a", "b"]);
    const { sd } = await fit.predict({ t: [0.5, 0.5], soil: ["sand", "clay"] });
    expectClose([...sd].map(Math.log), [0.05, 1, 0.5, 1].map(Math.log), 0.6);
  });

  test.runIf(thorough)("makes up for many parameters on few rows", async () => {
    const truth = (point) =>
      point.reduce((sum, value, j) => sum + Math.sin(3 * value + j) / (1 + j / 3), 0) + 0.3 * normal();
    const found = [];
    for (let round = 0; round < 6; round++) {
      const [train, at] = [points(100, 20), points(500, 20)];
      found.push((await (await fitGp(train, train.map(truth))).score(at, at.map(truth))).coverage);
    }
    expectClose(average(found), 0.95, 0.03);
  });

  test.runIf(thorough)(
    "costs under 1% of CRPS where the plain model is right, and seldom warns",
    async () => {
      const totals = { own: 0, plain: 0, warned: 0 };
      for (let seed = 0; seed < 20; seed++) {
        const all = points(600);
        const values = priorDraws(matern({ nu: 1.5, lengthScale: 0.2, variance: 1 }), all, {
          count: 1,
          seed,
        }).data.map((f) => f + 0.25 * normal());
        const [own, plain] = await Promise.all(
          [{}, { kernel: matern({ nu: 1.5 }) }].map((options) =>
            fitGp(all.slice(0, 200), values.slice(0, 200), options),
          ),
        );
        totals.own += (await own.score(all.slice(200), values.slice(200))).crps;
        totals.plain += (await plain.score(all.slice(200), values.slice(200))).crps;
        totals.warned += codesOf(own).includes("miscalibrated");
      }
      expect(totals.own / totals.plain).toBeLessThan(1.01);
      expect(totals.warned).toBeLessThanOrEqual(1);
    },
  );
});

describe("a learned warp", async () => {
  const { points, normal } = simulator(2);
  const draw = (point) => Math.exp(1.5 * hills(point) + (0.15 + 0.4 * point[0]) * normal());
  const x = points(300);
  const y = x.map(draw);
  const at = [
    [0.2, 0.1],
    [0.22, 0.12],
    [0.8, 0.7],
    [1.3, 0.5],
  ];
  const fit = await fitGp(x, y);
  const predicted = await fit.predict(at);

  test("keeps positive, skewed data positive, and beats the plain model", async () => {
    const held = points(1000);
    const truth = held.map(draw);
    const prediction = await fit.predict(held);
    expect(fit.setup.warps).toMatchObject([{ output: "y", floor: 0 }]);
    expect(Math.min(...prediction.lower)).toBeGreaterThanOrEqual(0);
    expectClose(coverageOf(prediction, truth), 0.95, 0.03);
    const plain = await fitGp(x, y, { warp: false, calibrate: false });
    expect(plain.setup).toMatchObject({ warps: [], calibrated: false });
    expect((await fit.score(held, truth)).crps).toBeLessThan(0.95 * (await plain.score(held, truth)).crps);
    expect(await fit.score(held, truth)).toMatchObject(score(prediction, truth));
  });

  test.each([{}, { latent: true }, { component: 0 }])(
    "has draws and covariances that agree with its predictions: %o",
    async (options) => {
      const count = 40_000;
      const { mean, sd, upper } = await fit.predict(at, options);
      const draws = await fit.draw(at, { ...options, count });
      const moments = columnMoments(draws);
      // Five standard errors, for a kurtosis of up to 100.
      expectClose(
        moments.mean.map((value, i) => (value - mean[i]) / sd[i]),
        [0, 0, 0, 0],
        5 / Math.sqrt(count),
      );
      expectClose(moments.sd, sd, 0, 25 / Math.sqrt(count));
      const above = times(4, (j) => average(times(count, (s) => Number(draws.data[4 * s + j] > upper[j]))));
      expectClose(above, [0.025, 0.025, 0.025, 0.025], 0.004);
      const { data } = await fit.covariance(at, options);
      expectClose(
        times(4, (i) => Math.sqrt(data[5 * i])),
        sd,
        1e-9,
      );
      const across = average(
        times(count, (s) => (draws.data[4 * s] - mean[0]) * (draws.data[4 * s + 1] - mean[1])),
      );
      expectClose(data[1] / sd[0] / sd[1], across / sd[0] / sd[1], 0.04);
    },
  );

  test("answers every call in the user's units", async () => {
    expect([...fit.data().y]).toEqual(y);
    expectClose((await fit.predict(at, { latent: true })).mean, predicted.mean, 0, 2e-3);
    expectClose(
      (await fit.predict(at, { component: 0 })).mean.map((value) => value + fit.parameters.mean),
      predicted.mean,
      0,
      2e-3,
    );
    expectClose((await fit.fastMean())(at.slice(0, 3)), predicted.mean.slice(0, 3), 0, 0.05);
    const left = await fit.leaveOneOut();
    expect(left.scores).toMatchObject(score(left.distribution, y));
    expectClose(left.scores.coverage, 0.95, 0.035);
  });

  test("is saved whole", async () => {
    const loaded = loadGp(fit.save());
    expect(await loaded.predict(at)).toEqual(predicted);
    expect([loaded.checks, loaded.summary(), loaded.setup]).toEqual([fit.checks, fit.summary(), fit.setup]);
  });

  test("does not depend on the units, or on the order of the rows and the columns", async () => {
    const moved = ([a, b]) => [1000 * b - 7, a];
    const other = await fitGp(x.map(moved).reverse(), y.map((value) => 50 * value).reverse());
    const { mean, lower, upper } = await other.predict(at.map(moved));
    expectClose(
      [...mean, ...lower, ...upper].map((value) => value / 50),
      [...predicted.mean, ...predicted.lower, ...predicted.upper],
      1e-3,
      0.02,
    );
  });

  test("keeps amounts with zeros from going below zero", async () => {
    const rain = x.map((point) => Math.max(0, hills(point) + 0.3 * normal()) ** 2);
    const wet = await fitGp(x, rain);
    expect(Math.min(...(await wet.predict(points(500))).lower)).toBe(0);
    expect((await wet.score(x, rain)).logLoss).toBeLessThan(Infinity);
  });

  test("keeps the total of an amount that is mostly 0", async () => {
    const spikes = x.map((_, i) => (i % 60 === 7 ? 10 : 0));
    expectClose(
      average((await (await fitGp(x, spikes)).predict(points(1000))).mean),
      average(spikes),
      0,
      0.3,
    );
  });

  test("can be asked for with a given kernel", async () => {
    const own = await fitGp(x, y, { kernel: matern({ nu: 2.5 }), warp: true });
    expect([own.setup.calibrated, own.setup.warps[0].lambda < 0.5]).toEqual([false, true]);
  });
});

describe("a named transform", () => {
  const t = times(40, (i) => i / 4);
  const y = t.map((value, i) => (3 + Math.sin(value) + 0.2 * Math.cos(i * i)) ** 4);
  const kernel = matern({ nu: 2.5 });

  test.each([
    ["sqrt", Math.sqrt, (value) => value ** 2],
    [{ boxCox: 0.3 }, (value) => (value ** 0.3 - 1) / 0.3, (value) => (1 + 0.3 * value) ** (1 / 0.3)],
  ])("%o has the quantiles of a fit to the transformed values", async (transform, forward, inverse) => {
    const fit = loadGp((await fitGp({ t, y }, "y", { kernel, transform: { y: transform } })).save());
    const direct = await (await fitGp(t, y.map(forward), { kernel })).predict([2.2, 11]);
    expectClose((await fit.predict([2.2, 11])).upper, direct.upper.map(inverse), 0, 1e-6);
  });

  test("boxCox estimates the power that makes a sample normal", async () => {
    const { normal } = simulator(3);
    const table = { t: times(400, (i) => i), y: times(400, () => (4 + normal()) ** 4) };
    const fit = await fitGp(table, "y", {
      kernel: matern({ nu: 0.5, lengthScale: 1 }),
      transform: { y: "boxCox" },
    });
    expectClose(fit.setup.outputs[0].lambda, 0.25, 0.1);
  });
});

test.each([
  [{ calibrate: true, likelihood: poissonLikelihood() }, /calibrate needs Gaussian noise/],
  [{ calibrate: true, method: kroneckerGrid() }, /calibrate needs/],
  [{ warp: true, noiseSd: 1 }, /warp learns a scale/],
  [{ warp: "yes" }, /warp/],
  [{ noiseBy: ["depth"] }, /noiseBy must list inputs/],
  [{ noiseBy: ["x"], noiseSd: 1, method: exact() }, /noiseBy learns/],
  [{ sphere: true }, /longitude and a latitude/],
])("an option that cannot be obeyed is refused (%#)", (options, message) =>
  expectError(
    () =>
      fitGp(
        times(20, (i) => i),
        times(20, (i) => i % 4),
        options,
      ),
    "invalid-option",
    message,
  ),
);

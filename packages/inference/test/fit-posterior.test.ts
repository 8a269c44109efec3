import { normal } from "@covary/distributions";
import {
  fitLaplace,
  fitMap,
  fitPosterior,
  type LogDensity,
  loadPosterior,
  metropolis,
  model,
  sample,
} from "@covary/inference";
import { inline } from "@covary/parallel";
import { expect, test } from "vitest";

const METHODS = ["nuts", "laplace", "variational"] as const;

/** A normal with means 1 and −2, sds 1 and 3, and correlation 0.6, less its constant. */
const correlated: LogDensity = {
  dimension: 2,
  evaluate([a, b], gradient) {
    const u = a - 1;
    const v = (b + 2) / 3;
    gradient[0] = -(u - 0.6 * v) / 0.64;
    gradient[1] = -(v - 0.6 * u) / 0.64 / 3;
    return -(u * u - 1.2 * u * v + v * v) / 1.28;
  },
};

test.each(METHODS)(
  "%s finds the moments of a plain log density, within 4 standard errors",
  async (method) => {
    const posterior = await fitPosterior(correlated, { method });
    const rows = posterior.summary();
    expect(rows.map(({ name }) => name)).toEqual(["x[0]", "x[1]"]);
    for (const [i, [mean, sd]] of [
      [1, 1],
      [-2, 3],
    ].entries()) {
      expect(Math.abs(rows[i].mean - mean)).toBeLessThan(4 * Number(rows[i].mcseMean));
      expect(Math.abs(rows[i].sd - sd)).toBeLessThan(4 * Number(rows[i].mcseSd));
    }
    expect(posterior.warnings).toEqual([]);
    if (method !== "nuts") expect(posterior.logEvidence).toBeCloseTo(Math.log(2 * Math.PI * 3 * 0.8), 3);
  },
);

test("the mode and the curvature of a log gamma density are those of the closed form", async () => {
  // The density 5x − 2eˣ peaks at ln 2.5, where its second derivative is −5.
  const density: LogDensity = {
    dimension: 1,
    names: ["logRate"],
    evaluate([x], gradient) {
      gradient[0] = 5 - 2 * Math.exp(x);
      return 5 * x - 2 * Math.exp(x);
    },
  };
  const [{ name, estimate, standardError }] = (await fitMap(density)).summary();
  expect(name).toBe("logRate");
  expect(estimate).toBeCloseTo(Math.log(2.5), 6);
  expect(standardError).toBeCloseTo(Math.sqrt(1 / 5), 6);
  // Its mean is ψ(5) − ln 2.
  const [{ mean, mcseMean }] = (await sample(density, { sampler: metropolis() })).summary();
  expect(Math.abs(mean - (1.5061176684 - Math.LN2))).toBeLessThan(4 * Number(mcseMean));
});

test("a model's own compiled density can be fitted, and two densities at once", async () => {
  const own = model((m) => m.observe("y", normal(m.sample("mu", normal(0, 1)), 1), [3])).logDensity();
  const [first, second] = await Promise.all([fitMap(own), fitMap(correlated)]);
  expect(first.summary()[0].estimate).toBeCloseTo(1.5, 6);
  expect(first.summary()[0].standardError).toBeCloseTo(Math.SQRT1_2, 6);
  expect(second.covariance(["x[0]", "x[1]"])?.data[1]).toBeCloseTo(1.8, 5);
});

test("the posterior of a density is saved, and refuses what needs a model", async () => {
  const fitted = await sample(correlated, { chains: 2, warmup: 100, draws: 100 });
  const loaded = loadPosterior(fitted.save());
  expect(loaded.summary()).toEqual(fitted.summary());
  for (const posterior of [fitted, loaded]) {
    await expect(posterior.predict()).rejects.toThrow(/plain log density/);
    await expect(posterior.prior()).rejects.toThrow(/plain log density/);
    expect(() => posterior.loo()).toThrow(/plain log density/);
    expect(() => posterior.logLikelihood()).toThrow(/plain log density/);
  }
});

test.each(METHODS)(
  "under %s, init picks which of two distant modes is found, also by entry",
  async (method) => {
    const twoModes = model((m) => {
      m.observe("y", normal(m.sample("x", normal(0, 10), { shape: [2] }).square(), 0.5), [25, 25]);
    });
    const signs = async (init: Record<string, number | number[]>) =>
      (await fitPosterior(twoModes, { method, init, draws: 50 }))
        .summary()
        .map(({ mean }) => Math.round(mean));
    expect(await signs({ x: [5, -5] })).toEqual([5, -5]);
    expect(await signs({ "x[0]": -5, "x[1]": 5 })).toEqual([-5, 5]);
    await expect(signs({ z: 1 })).rejects.toThrow(/"z".* x/);
  },
);

test("a bad density, or an option of another method, is refused by name", async () => {
  await expect(fitPosterior(correlated, { method: "laplace", chains: 2 })).rejects.toThrow(
    /"chains".*"nuts"/,
  );
  await expect(sample(correlated, { executor: inline() })).rejects.toThrow(/calling thread/);
  await expect(fitLaplace({ ...correlated, dimension: 0 })).rejects.toThrow(/dimension/);
  await expect(fitLaplace({ ...correlated, names: ["a"] })).rejects.toThrow(/one name for each/);
  await expect(sample({ dimension: 1, evaluate: () => Number.NaN })).rejects.toThrow(/No usable start/);
  await expect(fitMap(correlated, { priorWeight: 0 })).rejects.toThrow(/priorWeight/);
});

import { randomStream } from "@covary/core";
import { halfNormal, normal } from "@covary/distributions";
import { metropolis } from "@covary/inference";
import { regress, regressionModel } from "@covary/regression";
import { expectClose, thorough } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { byName, codesOf, gapsFrom, laplace, largest, leastSquares, simulate } from "./simulated.ts";

const trial = (seed, length = 48) =>
  simulate(length, seed, (i, random) => {
    const [x, z] = [random.normal(), random.uniform()];
    const eta = 1 + 0.5 * x * (i % 3) - z + 0.6 * Math.sin(3 * (i % 8)) * (1 + x);
    return {
      x,
      z,
      f: "abc"[i % 3],
      g: `g${i % 8}`,
      y: eta + 0.5 * random.normal(),
      count: Math.round(Math.exp(eta / 2 + 0.4 * random.normal())),
    };
  });

test("no predictor's zero, unit or coding changes the predictions", async () => {
  const change = fc.tuple(fc.constantFrom(0, 7, -2000, 1e5), fc.constantFrom(1, 1e-3, 400, -3));
  const models = fc.record({
    common: fc.constantFrom("x", "x * z", "f * x", "f * x + z", "f / x", "x + I(x^2)", "f + s(z, k = 5) + x"),
    group: fc.constantFrom("", "+ (1 | g)", "+ (x | g)", "+ (f | g)"),
    response: fc.constantFrom(["y", "gaussian"], ["count", "poisson"]),
    x: change,
    z: change,
    contrast: fc.constantFrom("treatment", "sum", "helmert", "poly"),
    levels: fc.shuffledSubarray(["a", "b", "c"], { minLength: 3 }),
    seed: fc.nat(),
  });
  await fc.assert(
    fc.asyncProperty(
      models,
      async ({ common, group, response: [response, family], x, z, contrast, levels, seed }) => {
        const rows = trial(seed);
        const moved = rows.map((row) => ({
          ...row,
          x: (row.x + x[0] / 100) * x[1],
          z: (row.z + z[0] / 100) * z[1],
        }));
        const formula = `${response} ~ ${common} ${group}`;
        const recoded = formula.includes("f") ? { contrasts: { f: contrast }, levels: { f: levels } } : {};
        const options = { family, method: "laplace", draws: 8000 };
        const before = await (await regress(rows, formula, options)).predict(undefined, { latent: true });
        const after = await (await regress(moved, formula, { ...options, ...recoded })).predict(undefined, {
          latent: true,
        });
        // The Monte Carlo error of a difference is about 0.02 sd.
        expect(largest(before.mean.map((mean, i) => (mean - after.mean[i]) / before.sd[i]))).toBeLessThan(
          0.12,
        );
        expectClose(after.sd, before.sd, 0, 0.12);
      },
    ),
    { seed: 18, numRuns: thorough ? 30 : 5 },
  );
});

test("with ample data the defaults are least squares, with a calendar year and with no intercept", async () => {
  const rows = simulate(300, 1, (i, random) => {
    const [b, year] = [i % 2, 2000 + ((i >> 1) % 21)];
    return { g: "ab"[b], b, year, y: 1010 + (0.5 - b) * (year - 2010) + random.normal() };
  });
  for (const [formula, names, columns] of [
    ["y ~ g * year", ["Intercept", "g[b]", "year", "g[b]:year"], ({ b, year }) => [1, b, year, b * year]],
    [
      "y ~ 0 + g + g:year",
      ["g[a]", "g[b]", "g[a]:year", "g[b]:year"],
      ({ b, year }) => [1 - b, b, (1 - b) * year, b * year],
    ],
  ]) {
    const fit = await regress(rows, formula);
    const { mean: sigma } = byName(fit).sigma;
    const exact = leastSquares(rows, columns, (_, __, same) => Number(same) * sigma ** 2);
    expect(largest(gapsFrom(fit, names, exact))).toBeLessThan(0.1);
    expect(fit.warnings).toEqual([]);
  }
  const old = await regress(rows.slice(0, 84), "y ~ g * year", { ...laplace, priorScaling: "data" });
  expect(old.warnings).toMatchObject([
    { code: "prior-conflict", parameters: ["g[b]", "g[b]:year"], message: expect.stringContaining("g[b]") },
  ]);
});

test("where the default prior holds back nearly separated classes, it says so", async () => {
  const classes = (slope) =>
    simulate(100, 5, (_, random) => {
      const x = random.normal();
      return { x, z: random.normal(), y: random.uniform() < 1 / (1 + Math.exp(-slope * x)) };
    });
  expect((await regress(classes(2), "y ~ x + z", { family: "bernoulli" })).warnings).toEqual([]);
  expect((await regress(classes(40), "y ~ x + z", { family: "bernoulli" })).warnings).toMatchObject([
    { code: "prior-conflict", parameters: ["x"] },
  ]);
});

test("the joint prior gives the predictor the same variance in every direction of the design", async () => {
  const rows = trial(2).map((row) => ({ ...row, x: row.x + 500 }));
  const prior = await (await regressionModel(rows, "count ~ f * x", { family: "poisson" })).prior({
    draws: 4000,
  });
  const draws = Object.fromEntries(prior.summary().map(({ name }) => [name, prior.byChain(name)[0]]));
  const variances = rows.map(({ f, x }) => {
    const values = draws.x.map(
      (slope, s) =>
        draws.Intercept[s] + slope * x + (f === "a" ? 0 : draws[`f[${f}]`][s] + draws[`f[${f}]:x`][s] * x),
    );
    const mean = values.reduce((a, b) => a + b) / 4000;
    return values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / 4000;
  });
  // The leverages of six columns sum to 6.
  expectClose(variances.reduce((a, b) => a + b) / rows.length, 6 * 2.5 ** 2, 0, 0.05);
});

test("a prior that is named keeps its meaning, and one that overrules the data is named in a warning", async () => {
  const rows = trial(3, 200).map((row) => ({ ...row, x: row.x + 50 }));
  const model = await regressionModel(rows, "y ~ z + x + (x | g)", {
    priors: { x: normal(3, 0.1), "sd(x|g)": halfNormal(0.01) },
  });
  const prior = byName(await model.prior({ draws: 4000 }));
  expectClose(
    [prior.x.mean, prior.x.sd, prior["sd(x|g)"].mean],
    [3, 0.1, 0.01 * Math.sqrt(2 / Math.PI)],
    0,
    0.05,
  );
  const narrow = await regress(rows, "y ~ f + x", { ...laplace, priors: { "f[b]": normal(5, 0.01) } });
  expect(narrow.warnings).toMatchObject([{ code: "prior-conflict", parameters: ["f[b]"] }]);
  const bounded = await regress(rows, "y ~ x", { priors: { x: halfNormal(1) } });
  const pressed = await regress(rows, "y ~ I(-x)", { priors: { "I(-x)": halfNormal(1) } });
  expect([codesOf(bounded), codesOf(pressed)]).toEqual([[], ["at-bound"]]);
});

test("standardised group effects take starts and samplers by the names in the summary", async () => {
  const rows = trial(4).map((row) => ({ ...row, x: row.x + 30 }));
  const effects = randomStream(0).fillNormal(new Float64Array(16));
  const init = { "sd(1|g)": 3, "sd(x|g)": 0.2, "x|g": effects, "1|g[g2]": 7 };
  // A proposal that is always refused leaves them where they started.
  const held = ["sd(1|g)", "sd(x|g)", "x|g", "x|g correlation factor", "sigma", "x", "Intercept (centred)"];
  const stay = metropolis({ variables: held, proposal: () => normal(1e300, 1) });
  const fit = await regress(rows, "y ~ x + (x | g)", {
    init,
    sampler: stay,
    chains: 1,
    warmup: 0,
    draws: 1,
  });
  const found = byName(fit);
  expectClose(
    ["sd(1|g)", "sd(x|g)", "1|g[g2]", "x|g[g2]"].map((name) => found[name].mean),
    [3, 0.2, 7, effects[5]],
    1e-8,
  );
});

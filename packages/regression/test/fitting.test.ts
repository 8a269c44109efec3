import { readdirSync, readFileSync } from "node:fs";
import { decodeModelFile, encodeModelFile, randomStream } from "@covary/core";
import { halfNormal, laplace, normal } from "@covary/distributions";
import { periodic } from "@covary/kernels";
import * as families from "@covary/likelihoods";
import { inverseGammaVariance, loadRegression, regress, regressionModel } from "@covary/regression";
import { expectClose, expectError, finiteDifferences, thorough } from "@covary/testing";
import { expect, test } from "vitest";

const QUICK = { warmup: 300, draws: 300, chains: 2 };
const random = randomStream(1);
const rows = Array.from({ length: 120 }, (_, i) => {
  const [x, z, g] = [4 * random.uniform(), random.uniform(), i % 8];
  return {
    x,
    z,
    g: `g${g}`,
    a: "abc"[i % 3],
    y: 1 + Math.sin(2 * x) + 0.5 * Math.cos(g * 5) + (i % 3) + 0.3 * random.normal(),
  };
});
const row = (fit, name) => fit.summary({ all: true }).find((each) => each.name === name);

function expectAgreement(first, second, slack = 0) {
  const [a, b] = [first, second].map((fit) => fit.summary({ all: true }));
  for (const [i, each] of a.entries())
    expectClose(each.mean, b[i].mean, 4.5 * Math.hypot(each.mcseMean, b[i].mcseMean) + slack * each.sd);
}

test.each([{}, { method: "blocks" }, { method: "laplace" }, { method: "variational" }])(
  "with a known sigma, %o gives the conjugate posterior",
  async (options) => {
    const fit = await regress(rows, "y ~ 0 + x", { priors: { x: normal(1, 0.1), sigma: 2 }, ...options });
    const precision = 100 + rows.reduce((sum, { x }) => sum + x * x, 0) / 4;
    const mean = (100 + rows.reduce((sum, { x, y }) => sum + x * y, 0) / 4) / precision;
    expectClose([row(fit, "x").mean, row(fit, "x").sd], [mean, precision ** -0.5], 0.15 * precision ** -0.5);
    const { sd, upper } = await fit.predict([{ x: 10 }]);
    expectClose(
      [sd[0], upper[0]],
      [Math.sqrt(4 + 100 / precision), 10 * mean + 1.96 * Math.sqrt(4 + 100 / precision)],
      0,
      0.03,
    );
  },
);

const MIXED = 'y ~ a + s(x, bs = "ps", k = 8) + (1 | g)';

test.runIf(thorough).each([
  { parameterization: "centred" },
  { parameterization: "noncentred" },
  { method: "blocks" },
  {
    blocks: [
      { terms: ["Intercept", "a", "s(x)"] },
      { terms: ["1|g", "sigma"], sampler: "hmc" },
      { terms: ["sd(s(x))"], sampler: "metropolis" },
    ],
  },
])("%j changes the sampler and not the posterior", async (options) => {
  const priors = { "sd(1|g)": inverseGammaVariance(2, 0.3) };
  expectAgreement(
    await regress(rows, MIXED, { priors, chains: 2 }),
    await regress(rows, MIXED, { priors, chains: 2, ...options }),
  );
});

test.runIf(thorough).each(["laplace", "variational"])(
  "%s is near NUTS on a mixed additive model",
  async (method) =>
    expectAgreement(await regress(rows, MIXED, QUICK), await regress(rows, MIXED, { method }), 1),
);

test("the density's gradient matches finite differences, with every kind of term", async () => {
  const { model } = await regressionModel(
    rows,
    ["y ~ (z | g) + te(x, z, k = 3) + gp(x, k = 5)", "sigma ~ s(z, by = x, k = 4)"],
    { family: "t" },
  );
  const density = model.logDensity();
  const point = randomStream(2)
    .fillNormal(new Float64Array(density.dimension))
    .map((value) => value / 5 - 0.5);
  const gradient = new Float64Array(point.length);
  density.evaluate(point, gradient);
  expectClose(
    gradient,
    finiteDifferences((at) => density.evaluate(at, point.slice()), point, 1e-4),
    1e-5,
    1e-5,
  );
});

test.each([
  ["t", families.studentTLikelihood(), { sigma: 0.3, nu: 4 }],
  ["bernoulli", families.bernoulliLikelihood({ link: "cloglog" }), {}, "cloglog"],
  ["beta", families.betaLikelihood(), { precision: 10 }],
  ["poisson", families.poissonLikelihood(), {}],
  ["gamma", families.gammaLikelihood(), { shape: 3 }],
  ["wald", families.waldLikelihood(), { shape: 3 }],
])("the %s family recovers a slope, within 4 sd", async (family, likelihood, others, link) => {
  const x = rows.map((each) => each.x);
  const y = families
    .atPredictor(
      likelihood,
      x.map((value) => 0.5 * value - 1),
      others,
    )
    .draw(randomStream(3));
  const fit = await regress({ x, y }, "y ~ x", { family, link, ...QUICK });
  expectClose(row(fit, "x").mean, 0.5, 4 * row(fit, "x").sd);
  expect((await fit.score()).coverage).toBeGreaterThan(0.9);
});

test("three classes get probabilities that sum to 1 and follow the input", async () => {
  const fit = await regress(
    rows.map(({ x, z }) => ({ x, kind: ["low", "mid", "top"][Math.floor((x + 2 * z) / 2)] })),
    "kind ~ x",
    QUICK,
  );
  const { mean } = await fit.predict({ x: [0, 2] });
  expectClose([mean[0] + mean[1] + mean[2], mean[0], mean[4]], [1, 1, 1], 0.2);
  expect((await fit.score()).accuracy).toBeGreaterThan(0.6);
});

const bumps = {
  at: (x) => [0, 1, 2, 3, 4].map((centre) => Math.exp(-((x - centre) ** 2))),
  penalty: [0, 1, 2, 3, 4].map((i) => [0, 1, 2, 3, 4].map((j) => Number(i === j))),
};
const objects = {
  bumps,
  wave: periodic({ period: Math.PI }),
  cycle: (x) => [Math.sin(2 * x), Math.cos(2 * x)],
};
const robust = families.defineLikelihood("robust", { mean: "real", scale: "positive" }, ({ mean, scale }) =>
  laplace(mean, scale),
);

test
  .runIf(thorough)
  .each(
    [
      ["scale(z) + poly(x, 5)"],
      ["bs(x, df = 6)", { family: robust() }],
      ["cycle(x)"],
      ["s(x)"],
      ['s(x, bs = "cc", period = c(0, 3.14159))'],
      ["s(x, bs = bumps)"],
      ["s(x, by = a, k = 7)"],
      ["te(x, z, k = c(7, 3))"],
      ["gp(x)"],
      ["gp(x, kernel = wave, k = 10)"],
    ].filter((_, i) => thorough || i % 3 === 0),
  )("%s finds the curve, and a saved model predicts one row as within the table", async (term, options) => {
  const fit = await regress(rows, `y ~ a + ${term} + (1 | g)`, { objects, ...QUICK, ...options });
  const [all, one] = [
    await fit.predict(rows),
    await loadRegression(fit.save(), { objects }).predict(rows.slice(7, 8)),
  ];
  expectClose([one.mean[0], one.sd[0], one.upper[0]], [all.mean[7], all.sd[7], all.upper[7]], 1e-9);
  expect((await fit.score()).rmse).toBeLessThan(0.4);
});

test("a new level is refused for a common term, and drawn from the population for a group", async () => {
  const fit = await regress(rows, "y ~ a + (x | g)", QUICK);
  const at = (a, g, options) => fit.predict([{ a, g, x: 0 }], { expected: true, ...options });
  expectClose(
    (await at("c", "g0", { newGroups: "zero" })).mean,
    ["Intercept", "a[c]", "1|g[g0]"].reduce((sum, name) => sum + row(fit, name).mean, 0),
    1e-9,
  );
  await expectError(() => at("d", "g0"), "invalid-data", /"d".*"a", "b", "c"/);
  await expectError(() => at("a", "new", { newGroups: "error" }), "invalid-data", /"new"/);
  const [drawn, zero, { mean, sd }] = [
    await at("a", "new"),
    await at("a", "new", { newGroups: "zero" }),
    row(fit, "sd(1|g)"),
  ];
  expectClose(drawn.sd[0] ** 2 - zero.sd[0] ** 2, mean ** 2 + sd ** 2, 0, 0.3);
  expect(drawn.warnings[0].code).toBe("new-groups");
  expect(Object.keys(fit.effect("x|g").table)).toEqual(["g", "x"]);
});

test("an offset alone is a model", async () => {
  const fit = await regress(rows, "y ~ 0 + offset(x)", QUICK);
  expectClose(
    row(fit, "sigma").mean,
    Math.sqrt(rows.reduce((sum, { x, y }) => sum + (y - x) ** 2, 0) / 120),
    0,
    0.03,
  );
  expectClose((await fit.predict({ x: [7] })).mean, 7, 1e-12);
});

test("only used columns must be complete, rows are dropped together, and new rows bring their own trials and offsets", async () => {
  const table = {
    hits: [1, 5, 2, 30, 4],
    n: [2, 10, null, 60, 8],
    o: [0, 0, 0, 0, 0],
    unused: [null, 1, 1, 1, 1],
  };
  const formula = "p(hits, n) ~ offset(o)";
  await expectError(() => regress(table, formula), "invalid-data", /Row 2 of "n".*dropMissing/);
  const fit = await regress(table, formula, { dropMissing: true, ...QUICK });
  expect([fit.setup.rows, fit.warnings[0].message]).toEqual([4, expect.stringContaining("1 of 5 rows")]);
  expectClose((await fit.predict({ n: [100, 10], o: [0, 20] })).mean, [50, 10], 1);
  await expectError(
    () => regress({ ...table, hits: [1, 5, 2, 70, 4] }, formula, { dropMissing: true }),
    "invalid-data",
    /is 70/,
  );
});

test("a predictor near 2000 gives the same slope and predictions as when centred, and a constant response still has a prior", async () => {
  const [near, far] = await Promise.all(
    [0, 2000].map((shift) =>
      regress(
        rows.map(({ x, y }) => ({ x: x + shift, y })),
        "y ~ x",
        { method: "laplace" },
      ),
    ),
  );
  expectClose(
    [row(far, "x").mean, (await far.predict({ x: [2001] })).mean[0], row(far, "Intercept").mean],
    [
      row(near, "x").mean,
      (await near.predict({ x: [1] })).mean[0],
      row(near, "Intercept").mean - 2000 * row(near, "x").mean,
    ],
    1e-6,
  );
  expect(`${await regressionModel({ y: [0, 0, 0] }, "y ~ 1")}`).toContain("normal(0, 2.5)");
});

test("priors by column follow the data's scale, nested priors add parameters, and prior draws follow them", async () => {
  const table = { x: [0, 4, 0, 4], z: [1, 2, 4, 9], y: [10, 30, 30, 10] };
  const built = await regressionModel(table, "y ~ x + z", {
    priorScaling: "data",
    priors: { z: (m) => normal(0, m.sample("scale", halfNormal(2))) },
  });
  expect(`${built}`).toMatch(
    /Intercept \(centred\) +normal\(20, 25\)\n +x +normal\(0, 12.5\).*z.scale +halfNormal\(2\)/s,
  );
  const prior = await built.prior({ draws: 8000 });
  expectClose([row(prior, "x").sd, row(prior, "z").sd, prior.responses.cols], [12.5, 2, 4], 0, 0.06);
  await expectError(() => regressionModel(table, "y ~ x", { priors: { w: 1 } }), "invalid-option", /"w"/);
});

test("likelihood-based priors have about the width that a partial correlation implies, and refuse separation", async () => {
  const { priors } = await regressionModel(rows, "y ~ z", {
    priorScaling: "likelihood",
    priorWidth: "narrow",
  });
  const sd = (name) =>
    Math.sqrt(
      rows.reduce((sum, each) => sum + each[name] ** 2, 0) / 120 -
        (rows.reduce((sum, each) => sum + each[name], 0) / 120) ** 2,
    );
  expectClose(
    Number(priors.find(({ name }) => name === "z").prior.match(/, (.*)\)/)[1]),
    (0.2 * sd("y")) / sd("z"),
    0,
    0.1,
  );
  await expectError(
    () =>
      regressionModel({ x: [1, 2, 3, 4], y: [0, 0, 1, 1] }, "y ~ x", {
        family: "bernoulli",
        priorScaling: "likelihood",
      }),
    "unsupported",
    /separation/,
  );
});

test("the effects of the terms add up to the predictor, and grouped metrics sum within groups", async () => {
  const fit = await regress(rows, MIXED, QUICK);
  const at = rows.slice(0, 3);
  const total = fit.setup.terms
    .map(({ name }) => fit.effect(name, { at }).mean)
    .reduce((a, b) => a.map((value, i) => value + b[i]));
  expectClose(total, (await fit.predict(at, { latent: true })).mean, 1e-9);
  const { rows: groups } = await fit.metrics(undefined, { by: "a" });
  expectClose(
    groups[0].y,
    rows.reduce((sum, { a, y }) => sum + (a === "a" ? y : 0), 0),
    1e-9,
  );
  expect(await fit.draw(at)).toMatchObject({ rows: 600, cols: 3 });
});

const fixtures = new URL("./fixtures/format-1/", import.meta.url);

test.each(readdirSync(fixtures).filter((name) => name.endsWith(".covary")))(
  "the format 1 file %s still predicts what it did, and an unsound one is refused",
  async (name) => {
    const { table, ...saved } = JSON.parse(readFileSync(new URL("predictions.json", fixtures), "utf8"));
    const bytes = readFileSync(new URL(name, fixtures));
    const { mean, sd, upper } = await loadRegression(bytes).predict(table);
    expectClose([...mean, ...sd, ...upper], saved[name], 1e-8);
    const file = decodeModelFile(bytes);
    file.content.design.predictors[0].blocks[0].term.kept.push(0);
    await expectError(() => loadRegression(encodeModelFile(file)), "invalid-model-file", /do not fit/);
  },
);

test.each(readdirSync(new URL("../format-2/", fixtures)).filter((name) => name.endsWith(".covary")))(
  "the format 2 file %s still predicts what it did",
  async (name) => {
    const read = (file) => readFileSync(new URL(`../format-2/${file}`, fixtures));
    const { table, ...saved } = JSON.parse(`${read("predictions.json")}`);
    const { mean, sd, upper } = await loadRegression(read(name)).predict(table);
    expectClose([...mean, ...sd, ...upper], saved[name], 1e-8);
  },
);

import { randomStream } from "@covary/core";
import { crossValidate, fitGp, loadGp, vecchia } from "@covary/gp";
import { matern } from "@covary/kernels";
import { binomialLikelihood } from "@covary/likelihoods";
import { expectClose, expectError, thorough } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { inverseGammaBetween } from "../../gp-priors/src/default-priors.ts";
import { sampleMoments } from "./oracle.ts";

function plants(count, seed) {
  const { uniform, normal, integer } = randomStream(seed);
  return Array.from({ length: count }, () => {
    const [dose, light, soil] = [10 * uniform(), 500 + 200 * uniform(), integer(3)];
    const growth = Math.sin(dose) * [1, 0.8, -1][soil] + light / 100;
    return {
      dose,
      light,
      soil: ["clay", "loam", "sand"][soil],
      height: growth + 0.1 * normal(),
      mass: Math.exp(growth + 0.2 * normal()),
    };
  });
}
const [train, held] = [plants(150, 1), plants(500, 2)];
const x = ["dose", "light", "soil"];
const isCalibrated = (coverage) => coverage > 0.91 && coverage < 0.98;

test("the length scale's prior has the spec's values", () => {
  const { shape, scale } = inverseGammaBetween(0.1, 4);
  expectClose([shape, scale], [2.095086, 0.681437], 1e-6);
});

test("a table of numbers, by rows or by columns, gives what the points give", async () => {
  const columns = {
    dose: train.map(({ dose }) => dose),
    height: Float64Array.from(train, ({ height }) => height),
  };
  const fits = await Promise.all([
    fitGp(columns.dose, columns.height),
    fitGp(columns, "height"),
    fitGp(train, "height", { x: ["dose"] }),
  ]);
  const [first, ...others] = await Promise.all(
    fits.map((fit, i) => fit.predict([[2], { dose: [2] }, [{ dose: 2 }]][i])),
  );
  expect(others).toEqual([first, first]);
});

test.each([{}, { linear: ["light"] }, { additive: true }, { method: vecchia({ neighbors: 40 }) }])(
  "a categorical input is learned, with %o",
  async (options) => {
    const fit = loadGp((await fitGp(train, "height", { x, ...options })).save());
    const { rmse, coverage } = await fit.score(held);
    expect([fit.converged, rmse < 0.135, isCalibrated(coverage)]).toEqual([true, true, true]);
    expect(fit.setup.inputs[2].levels).toEqual(["clay", "loam", "sand"]);
    await expectError(
      () => fit.predict([{ dose: 1, light: 600, soil: "peat" }]),
      "invalid-data",
      /"peat".*"clay", "loam", "sand"/,
    );
  },
);

test("with default priors, a change of units changes only the units of the results", async () => {
  const small = train.slice(0, 40);
  const predict = async (a, b) => {
    const rescale = (rows) => rows.map((row) => ({ ...row, dose: a * row.dose + a, height: b * row.height }));
    return (
      await (
        await fitGp(rescale(small), "height", { x, linear: ["light"] })
      ).predict(rescale(held.slice(0, 3)))
    ).upper.map((value) => value / b);
  };
  const truth = await predict(1, 1);
  const factor = fc.integer({ min: -6, max: 6 }).map((power) => 10 ** power);
  await fc.assert(
    fc.asyncProperty(factor, factor, async (a, b) => expectClose(await predict(a, b), truth, 0.02)),
    { seed: 1, numRuns: 4 },
  );
});

test.each([
  ["log", Math.log, Math.exp, (mass) => mass],
  ["logit", (p) => Math.log(p / (1 - p)), (t) => 1 / (1 + Math.exp(-t)), (mass) => mass / (mass + 400)],
])(
  "a %s output is normal on that scale, and reported in natural units",
  async (name, forward, inverse, make) => {
    const rows = train.slice(0, 50).map(({ dose, mass }) => ({ dose, value: make(mass) }));
    const kernel = matern({ nu: 1.5, lengthScale: 1, variance: 1 });
    const fit = await fitGp(rows, "value", { kernel, noiseSd: 0.5, transform: { value: name } });
    const plain = await fitGp(
      rows.map(({ dose }) => dose),
      rows.map(({ value }) => forward(value)),
      { kernel, noiseSd: 0.5 },
    );
    const [found, truth, values] = [
      await fit.predict([3]),
      await plain.predict([3]),
      await fit.distribution([3]),
    ];
    expectClose(
      [found.lower[0], values.quantile(0.5)[0], values.cdf(found.upper)[0]],
      [inverse(truth.lower[0]), inverse(truth.mean[0]), 0.975],
      0,
      1e-9,
    );
    expect(values.family).toBe(`${name}Normal`);
    const step = 1e-5 * found.mean[0];
    expectClose(
      Math.exp(values.logDensity(found.mean)[0]),
      (values.cdf(found.mean[0] + step)[0] - values.cdf(found.mean[0] - step)[0]) / (2 * step),
      0,
      1e-6,
    );
    const drawn = await fit.draw([3], { count: 40_000 });
    const { mean, covariance } = sampleMoments(drawn);
    expectClose([mean[0], Math.sqrt(covariance[0])], [found.mean[0], found.sd[0]], 0, 0.04);
    // CRPS = E|X − y| − E|X − X′| / 2
    const crps =
      drawn.data.reduce(
        (sum, value, i) => sum + Math.abs(value - rows[0].value) - Math.abs(value - drawn.data[i ^ 1]) / 2,
        0,
      ) / 40_000;
    expectClose((await fit.score([3], [rows[0].value])).crps, crps, 0, 0.03);
  },
);

test.runIf(thorough)(
  "a correlated output fills in where the other is missing, and a separate one cannot",
  async () => {
    const gapped = train.map((row) => ({ ...row, mass: row.dose > 5 ? null : row.mass }));
    const missing = held.filter(({ dose }) => dose > 5);
    const [correlated, separate] = await Promise.all(
      ["correlated", "separate"].map(async (outputs) =>
        loadGp((await fitGp(gapped, ["height", "mass"], { x, outputs, transform: { mass: "log" } })).save()),
      ),
    );
    const [near, far] = await Promise.all(
      [correlated, separate].map((fit) => fit.score(missing, undefined, { output: "mass" })),
    );
    expect(near.crps).toBeLessThan(0.6 * far.crps);
    expect(near.coverage).toBeGreaterThan(0.88);
    expect(correlated.warnings.map(({ code }) => code)).toContain("missing-values");
    expectClose(correlated.parameters.noiseSd, [0.1, 0.2], 0, 0.25);
    expectClose(
      correlated.data({ output: "mass" }).y,
      gapped.flatMap(({ mass }) => mass ?? []),
      0,
      1e-12,
    );
    expect((await correlated.covariance(missing.slice(0, 1), { latent: true })).data[1]).toBeGreaterThan(0);
    expect((await correlated.leaveOneOut({ output: "height" })).scores.rmse).toBeLessThan(0.14);
    await expectError(() => correlated.score(held), "invalid-option", /several outputs/);
  },
);

test("a text output is classified, and a column gives the trials", async () => {
  const rows = train.map(({ dose, soil }, i) => ({
    dose,
    size: dose > 5 ? "tall" : "short",
    n: 2 + (i % 4),
    hits: soil === "sand" ? 2 : 0,
    soil,
  }));
  const classifier = await fitGp(rows, "size", { x: ["dose"] });
  expect([classifier.setup.classes, [...(await classifier.classify({ dose: [1, 9] })).labels]]).toEqual([
    ["short", "tall"],
    [0, 1],
  ]);
  expect((await classifier.score(rows)).accuracy).toBeGreaterThan(0.95);
  const fit = await fitGp(rows, "hits", {
    x: ["soil"],
    likelihood: binomialLikelihood(),
    given: { trials: "n" },
  });
  expectClose(
    (
      await fit.predict([
        { soil: "sand", n: 35 },
        { soil: "clay", n: 35 },
      ])
    ).mean,
    [20, 0],
    2,
  );
  await expectError(() => fit.predict([{ soil: "sand" }]), "invalid-option", /column "n"/);
});

test("a grid varies the chosen inputs, evenly on their own scales, and pins the rest", async () => {
  const rows = [1, 10, 100].flatMap((dose) =>
    ["b", "a"].map((soil) => ({ dose, soil, light: dose + 1, height: dose })),
  );
  const fit = await fitGp(rows, "height", { transform: { dose: "log" } });
  const grid = fit.grid({ vary: ["soil", "dose"], points: 3, padding: 0 });
  expectClose([...grid.dose, ...grid.light], [1, 10, 100, 1, 10, 100, 11, 11, 11, 11, 11, 11], 1e-9);
  expect(grid.soil.join("")).toBe("aaabbb");
  expect((await fit.predict(fit.grid({ at: { soil: "b" } }))).mean).toHaveLength(100);
});

test("cross-validation scores every row once, and withholds groups whole", async () => {
  const [byRow] = await crossValidate(train, "height", { x, folds: 3 });
  const [bySoil] = await crossValidate(train, "height", { x, folds: 3, groupBy: "soil" });
  expect([byRow.test.n, byRow.train.n, byRow.folds.length]).toEqual([150, 300, 3]);
  expect([byRow.train.rmse < byRow.test.rmse, byRow.test.rmse < 0.17, bySoil.test.rmse > 0.3]).toEqual([
    true,
    true,
    true,
  ]);
  expect((await crossValidate(train, "height", { x: ["dose"], testShare: 0.2 }))[0].test.n).toBe(30);
});

test.each([
  [{ a: [1, "x", 3], y: [1, 2, 3] }, {}, "invalid-data", /Row 1 of "a" is the text "x"/],
  [{ a: ["1", "2", "3"], y: [1, 2, 3] }, {}, "invalid-data", /numbers as text/],
  [{ a: [1, null, 3], y: [1, 2, 3] }, {}, "invalid-data", /Row 1 of "a" is null/],
  [{ a: [1, 2, 3], y: [1, 0, 3] }, { transform: { y: "log" } }, "invalid-data", /Row 1 of "y" is 0.*above 0/],
  [{ a: [1, 2, 3], y: [null, null, null] }, {}, "invalid-data", /no values/],
  [
    { a: [1, 2, 3], y: [null, 1, 7] },
    { likelihood: binomialLikelihood() },
    "invalid-data",
    /Row 2 of y is 7/,
  ],
  [{ a: [1, 2], y: [1, 2, 3] }, {}, "shape-mismatch", /3 values/],
  [{ a: [1, 2, 3], y: [1, 2, 3] }, { linear: ["b"] }, "invalid-option", /linear names "b"/],
  [{ a: [1, 2, 3], y: [1, 2, 3] }, { x: ["y"] }, "invalid-option", /different/],
  [{ a: [1, 2, 3], z: [1, 2, 3] }, {}, "invalid-data", /no column "y"/],
])("a bad table is refused by name (%#)", (table, options, code, message) =>
  expectError(() => fitGp(table, "y", options), code, message),
);

test("levels that look like a slip of typing are reported", async () => {
  const { warnings } = await fitGp({ soil: ["clay", "Clay.", "sand"], y: [1, 2, 3] }, "y");
  expect(warnings[0]).toMatchObject({
    code: "similar-levels",
    message: expect.stringContaining('"Clay." and "clay"'),
  });
});

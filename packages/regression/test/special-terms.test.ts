import { logNormal, normal } from "@covary/distributions";
import { designMatrix, formulaNames, loadRegression, regress } from "@covary/regression";
import { expectClose, expectError, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { byName, codesOf, gapsFrom, laplace, largest, leastSquares, simulate } from "./simulated.ts";

const rows = simulate(120, 1, (i, random) => {
  const x = random.uniform();
  const y = 1 + 2 * x + Math.sin(i % 6) + 0.5 * random.normal();
  const kind = ["none", "left", "right", "interval"][i % 4];
  return {
    x,
    y,
    g: `g${i % 6}`,
    t: Math.floor(i / 6),
    w: 1 + (i % 3),
    s: 0.3 + (i % 5) / 5,
    kind,
    top: y + 1,
    time: Math.exp(y / 3),
    dead: Number(i % 3 > 0),
    k: i % 4,
  };
});
const meansOf = (fit) => fit.summary().map(({ mean }) => mean);

describe("additions to the response", () => {
  const coded = rows.map((row) => ({
    ...row,
    code: { left: -1, right: 1 }[row.kind] ?? 0,
    end: row.kind === "interval" ? row.top : row.y - 1,
    alive: 1 - row.dead,
    entry: row.time / 2,
  }));
  test.each([
    ["y | weights(w) ~ x", "y ~ x", { given: { weights: "w" } }],
    ["y | cens(kind, top) ~ x", "y ~ x", { given: { censoring: "code", intervalEnd: "end" } }],
    [
      "y | trunc(lb = -2, ub = 5.5) + weights(w) ~ x",
      "y ~ x",
      { given: { truncatedBelow: -2, truncatedAbove: 5.5, weights: "w" } },
    ],
    ["y | se(s) ~ x", "y ~ x", { given: { sigma: "s" } }],
    ["k | trials(w + 2) ~ x", "p(k, w + 2) ~ x", {}],
    ["k | rate(w) ~ x", "k ~ x", { given: { exposure: "w" } }, "poisson"],
    ["Surv(time, dead + 1) ~ x", "time ~ x", { given: { censoring: "alive" }, family: "weibull" }],
    [
      "Surv(entry, time, dead) ~ x",
      "time ~ x",
      { given: { censoring: "alive", truncatedBelow: "entry" }, family: "weibull" },
    ],
  ])("%s is its option, also when saved and scored", async (formula, plain, options, family = undefined) => {
    const settings = { ...laplace, family, draws: 200 };
    const written = loadRegression((await regress(coded, formula, settings)).save());
    const given = await regress(coded, plain, { ...settings, ...options });
    expectClose(meansOf(written), meansOf(given), 1e-6);
    const hasEntry = formula.includes("entry");
    const unconditional = { given: hasEntry ? { truncatedBelow: 0 } : {} };
    expectClose(
      (await written.score(coded)).logLoss,
      (await given.score(coded, unconditional)).logLoss,
      1e-6,
    );
    expect(written.setup.inputs.map(({ name }) => name)).not.toContain("entry");
  });

  test("standard errors add to sigma on request, and an expected value needs none", async () => {
    const options = { ...laplace, priors: { sigma: 0.6 }, priorScaling: "none" };
    const fit = await regress(rows, "y | se(s, sigma = TRUE) ~ x", options);
    const exact = leastSquares(
      rows,
      ({ x }) => [1, x],
      ({ s }, _, same) => Number(same) * (s * s + 0.36),
    );
    expect(largest(gapsFrom(fit, ["Intercept", "x"], exact))).toBeLessThan(0.06);
    expectClose((await fit.predict([{ x: 0 }], { expected: true })).mean, [byName(fit).Intercept.mean], 1e-9);
  });
});

test("ns is R's natural spline, within the data and beyond", () => {
  const { at } = designMatrix({ x: [1, 2, 4, 7, 8, 11, 15, 16, 20] }, "~ 0 + ns(x, df = 3)");
  const reference = [
    -0.08886221, 0.27213113, -0.17583858, 0.49987818, 0.38630276, -0.13717608, -0.88692851, 0.55001534,
    1.33691316,
  ];
  expectClose(at({ x: [3, 12, 25] }).data, reference, 1e-8);
});

test("mo finds uneven steps, and never reverses them", async () => {
  const levels = ["none", "some", "much", "all"];
  const data = simulate(400, 2, (i, random) => ({
    dose: levels[i % 4],
    y: [0, 0, 2.4, 3][i % 4] + 0.3 * random.normal(),
  }));
  const fit = loadRegression(
    (await regress(data, 'y ~ mo(dose, levels = c("none", "some", "much", "all"))')).save(),
  );
  const { draws, rows: steps } = await fit.contrasts("dose", { against: "previous", at: { dose: levels } });
  expectClose([byName(fit)["mo(dose)"].mean, ...steps.map(({ mean }) => mean)], [1, 0, 2.4, 0.6], 0.12);
  expect(draws.data.every((step) => step >= 0)).toBe(true);
});

test('bs = "re" is a group term', async () => {
  for (const [smooth, group] of [
    ['s(g, bs = "re")', "(1 | g)"],
    ['s(g, x, bs = "re")', "(0 + x | g)"],
  ])
    expect(meansOf(await regress(rows, `y ~ x + ${smooth}`, laplace))).toEqual(
      meansOf(await regress(rows, `y ~ x + ${group}`, laplace)),
    );
});

test.each(thorough ? ["laplace", "nuts"] : ["laplace"])(
  'bs = "fs" gives each level its curve, and a new level their spread, by %s',
  async (method) => {
    const truth = ({ x, k }) => Math.sin(5 * x + k) + 0.2 * k;
    const data = simulate(400, 3, (i, random) => {
      const row = { k: i % 8, g: `g${i % 8}`, x: random.uniform() };
      return { ...row, y: truth(row) + 0.1 * random.normal() };
    });
    const fit = loadRegression((await regress(data, 'y ~ s(x, g, bs = "fs", k = 8)', { method })).save());
    const { mean, sd } = await fit.predict([...data, { x: 0.5, g: "new" }], { expected: true });
    expect(Math.hypot(...data.map((row, i) => mean[i] - truth(row))) / 20).toBeLessThan(0.05);
    expect(sd[400]).toBeGreaterThan(0.6);
    expect([fit.summary().length, fit.warnings]).toEqual([5, []]);
  },
);

describe("AR(1) residuals", () => {
  test.each([
    ["whole steps with gaps", ({ t }) => 2000 + 7 * t, -0.6, (a, b) => Math.abs(a.t - b.t)],
    ["uneven times", ({ t }) => t + (t % 5 === 0 ? 0.4 : 0), 0.7, (a, b) => Math.abs(a.when - b.when)],
  ])("are generalised least squares at %s, in any order of the rows", async (_, when, ar, gap) => {
    const data = rows
      .filter((__, i) => i % 17 > 0)
      .map((row) => ({ ...row, when: when(row) }))
      .sort((a, b) => a.x - b.x);
    const priors = { ar, sigma: 0.8, "sd(1|g)": 0.5 };
    const fit = await regress(data, "y ~ x + (1 | g) + ar(when, g)", {
      ...laplace,
      priors,
      priorScaling: "none",
    });
    const exact = leastSquares(
      data,
      ({ x }) => [1, x],
      (a, b) => (a.g === b.g ? 0.25 + 0.64 * ar ** gap(a, b) : 0),
    );
    expect(largest(gapsFrom(fit, ["Intercept", "x"], exact))).toBeLessThan(0.06);
  });

  test("their correlation is learned", async () => {
    let residual = 0;
    const data = simulate(1500, 4, (i, random) => {
      residual = i % 50 === 0 ? random.normal() : 0.6 * residual + 0.8 * random.normal();
      return { g: Math.floor(i / 50), t: i % 50, y: 2 + residual };
    });
    expectClose(meansOf(await regress(data, "y ~ ar(time = t, gr = g)", laplace)), [2, 1, 0.6], 0.1);
  });
});

describe("nonlinear formulas", () => {
  test.each([
    [
      "top * x^h / (half^h + x^h)",
      { top: 4e4, h: 2, half: 3e-3 },
      0.02,
      ({ top, h, half }, x) => (top * x ** h) / (half ** h + x ** h),
    ],
    [
      "floor + drop * exp(-rate * x)",
      { floor: -5, drop: 12, rate: 0.004 },
      1000,
      ({ floor, drop, rate }, x) => floor + drop * Math.exp(-rate * x),
    ],
    [
      "top * inv_logit((x + 1990 - middle) / width)",
      { top: 0.8, middle: 2004, width: 3 },
      30,
      ({ top, middle, width }, x) => top / (1 + Math.exp((middle - x - 1990) / width)),
    ],
  ])("%s needs no starts and no priors", async (right, truth, range, curve) => {
    const noise = Math.abs(curve(truth, range) - curve(truth, 0)) / 30;
    const data = simulate(100, 5, (i, random) => ({
      x: (range * i) / 99,
      y: curve(truth, (range * i) / 99) + noise * random.normal(),
    }));
    const formulas = [`y ~ ${right}`, `${Object.keys(truth).join(" + ")} ~ 1`];
    const fit = loadRegression((await regress(data, formulas)).save());
    const found = Object.entries(truth).map(([name, value]) => [byName(fit)[`${name}.Intercept`], value]);
    expect(largest(found.map(([{ mean, sd }, value]) => (mean - value) / sd))).toBeLessThan(3);
    expectClose((await fit.predict({ x: [range / 3] })).mean, [curve(truth, range / 3)], noise / 1.5);
    expect(fit.warnings).toEqual([]);
    expect(formulaNames(formulas)).toEqual(expect.arrayContaining(["y", "x"]));
  });

  test.each(["laplace", "nuts"])("a factor in front of powers is fitted by %s", async (method) => {
    const data = simulate(40, 7, (_, random) => {
      const [x, z] = [8 + 12 * random.uniform(), 65 + 20 * random.uniform()];
      return { x, z, y: 0.0015 * x ** 2 * z ** 1.1 + 2 * random.normal() };
    });
    const fit = await regress(data, ["y ~ a * x^b * z^c", "a + b + c ~ 1"], { method });
    const { mean, sd } = await fit.predict([{ x: 13, z: 76 }], { expected: true });
    expectClose(mean, [0.0015 * 169 * 76 ** 1.1], 1.2);
    expect([sd[0] < 0.7, fit.warnings]).toEqual([true, []]);
  });

  test("of two rates that can swap, the one that varies by group is found, and a true tie is a warning", async () => {
    const data = simulate(120, 8, (i, random) => {
      const [g, t] = [Math.floor(i / 12), 0.2 * 1.5 ** (i % 12)];
      const rise = 0.5 + 0.8 * Math.sin(g * g);
      return { g, t, y: 10 * (Math.exp(-0.1 * t) - Math.exp(-Math.exp(rise) * t)) + 0.3 * random.normal() };
    });
    const curve = "y ~ size * abs(exp(-exp(fall) * t) - exp(-exp(rise) * t))";
    for (const formulas of [
      ["rise ~ (1 | g)", "size + fall ~ 1"],
      ["size + fall ~ 1", "rise ~ (1 | g)"],
    ]) {
      const fit = await regress(data, [curve, ...formulas], laplace);
      expectClose(byName(fit)["fall.Intercept"].mean, Math.log(0.1), 0.1);
    }
    expect(codesOf(await regress(data, [curve, "size + fall + rise ~ 1"], laplace))).toContain(
      "not-identified",
    );
  });

  test("a linear one is least squares, and priors go by the parameter's name", async () => {
    const fit = await regress(rows, ["y ~ a + b * x", "a ~ 1", "b ~ 1"], {
      ...laplace,
      priors: { sigma: 1, a: normal(0, 100), b: logNormal(0, 100) },
    });
    const exact = leastSquares(
      rows,
      ({ x }) => [1, x],
      (_, __, same) => Number(same),
    );
    expect(largest(gapsFrom(fit, ["a.Intercept", "b.Intercept"], exact))).toBeLessThan(0.25);
  });
});

test.each([
  ["y x + g", "invalid-formula", /has no ~/],
  ["y = x", "invalid-formula", /has no ~/],
  ["y ~ x + (1 / g)", "invalid-formula", /\(1 \| g\)/],
  ["y ~ t2(x, t)", "unsupported", /t2\(\) is not supported. Use te/],
  ["y ~ (1 | mm(g, k))", "unsupported", /mm\(\)/],
  ["y | mi() ~ x", "unsupported", /dropMissing/],
  ["y ~ (1 | p | g)", "invalid-formula", /across formulas/],
  ["y ~ .", "unsupported", /List them/],
  ['y ~ s(x, g, bs = "sz")', "unsupported", /"fs"/],
  ["y ~ ar(t, g, p = 2)", "unsupported", /p = 1/],
  ["y ~ ar(t)", "invalid-data", /same time/],
  ["y | weights(w) ~ ar(t, g)", "unsupported", /plain Gaussian/],
  ["y ~ mo(kind)", "invalid-formula", /order of/],
  ["y | cens(kind) ~ x", "invalid-data", /Row 3 .* upper end/],
  ["y | cens(w) ~ x", "invalid-data", /Row 1 /],
  ["Surv(time, k) ~ x", "invalid-data", /Row 0 .* event/],
  ["y | se(k) ~ x", "invalid-data", /above 0/],
  ["y | weights(w) + weights(k) ~ x", "invalid-formula", /twice/],
  [["y ~ a * x + (1 | a)", "a ~ 1"], "invalid-formula", /own formula/],
  [["y ~ a * sin(pi * x / b)", "a ~ 1"], "invalid-formula", /add "b ~ 1"/],
  [["y ~ x", "x ~ t"], "invalid-formula", /another parameter/],
])("%j is refused with its cause", (formula, code, message) =>
  expectError(() => regress(rows, formula, laplace), code, message),
);

test("a slash in place of a bar is fitted as written, with a warning", async () => {
  const fit = await regress(rows, "y ~ (x / g)", laplace);
  expect(fit.warnings).toMatchObject([
    { code: "suspect-formula", message: expect.stringContaining("(x | g)") },
  ]);
  expect(codesOf(await regress(rows, "y ~ x / g", laplace))).toEqual([]);
});

test("weights that leave next to no data draw a warning", async () => {
  expect(codesOf(await regress(rows, "y | weights(w / 100) ~ sin(pi * x)", laplace))).toContain(
    "suspect-formula",
  );
});

test("a function of the user's keeps a name that is also built in", async () => {
  const fit = await regress(rows, "y ~ ns(x) + mo(t) + ar(k)", {
    ...laplace,
    objects: { ns: Math.sqrt, mo: Math.sqrt, ar: Math.sqrt },
  });
  expectClose(meansOf(fit), meansOf(await regress(rows, "y ~ sqrt(x) + sqrt(t) + sqrt(k)", laplace)), 1e-9);
});

test("beyond its data a GP goes on smoothly, and ends at its prior", async () => {
  const data = simulate(80, 6, (i, random) => ({ x: i / 8, y: Math.sin(i / 8) + 0.1 * random.normal() }));
  const fit = await regress(data, "y ~ gp(x)", thorough ? {} : { chains: 1, warmup: 150, draws: 200 });
  const edge = 79 / 8;
  const { mean, sd } = await fit.predict(
    { x: [edge, edge + 1e-6, edge + 0.3, 1e3, 1e3 + edge * 1.5] },
    { expected: true },
  );
  expectClose([mean[1], sd[1], mean[4], sd[4]], [mean[0], sd[0], mean[3], sd[3]], 1e-3);
  expectClose(mean[2], Math.sin(edge + 0.3), 2.5 * sd[2]);
  expect(sd[3]).toBeGreaterThan(0.6);
});

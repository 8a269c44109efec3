import { readFileSync } from "node:fs";
import { exponential, normal } from "@covary/distributions";
import { regress } from "@covary/regression";
import { expectClose, hasShared, readTable, sharedPath, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { byName, codesOf, gapsFrom, laplace, largest, leastSquares, simulate } from "./simulated.ts";

const crossed = simulate(120, 1, (i, random) => {
  const [a, b, x] = [i % 12, random.integer(7), random.normal()];
  return { a, b, x, y: 0.5 * x + Math.sin(a * a) + 0.6 * Math.cos(b * b) * (1 + x) + 0.7 * random.normal() };
});

test("with known scales it is generalised least squares, and its evidence is exact", async () => {
  const scales = { "sd(1|a)": 0.8, "sd(1|b)": 0.5, "sd(x|b)": 0.4, "cor(1, x|b)": 0.3, sigma: 0.7 };
  const covariance = (r, s, same) =>
    0.49 * Number(same) +
    0.64 * Number(r.a === s.a) +
    Number(r.b === s.b) * (0.25 + 0.06 * (r.x + s.x) + 0.16 * r.x * s.x);
  const exact = leastSquares(crossed, ({ x }) => [1, x], covariance);
  for (const method of ["laplace", "nuts"]) {
    const fit = await regress(crossed, "y ~ x + (1 | a) + (x | b)", {
      method,
      priors: scales,
      priorScaling: "none",
    });
    expect(largest(gapsFrom(fit, ["Intercept", "x"], exact))).toBeLessThan(0.07);
  }
  const { posterior } = await regress(crossed, "y ~ 0 + (1 | a) + (x | b)", { ...laplace, priors: scales });
  expectClose(posterior.logEvidence, exact.logDensity, 1e-6);
});

test("NUTS on crossed effects has the marginal posterior of a scale, and Laplace's method nearly so", async () => {
  const priors = { "sd(1|a)": 0.8, "sd(1|b)": exponential(2), sigma: 1, Intercept: normal(0, 1) };
  const rows = crossed.slice(0, 40);
  const grid = Array.from({ length: 150 }, (_, k) => (k + 0.5) / 50);
  const densities = grid.map((sd) => {
    const covariance = (r, s, same) =>
      1 + Number(same) + 0.64 * Number(r.a === s.a) + sd * sd * Number(r.b === s.b);
    return Math.exp(leastSquares(rows, () => [1], covariance).logDensity - 2 * sd);
  });
  const moment = (power) => densities.reduce((sum, each, k) => sum + each * grid[k] ** power, 0);
  const [mean, square] = [1, 2].map((power) => moment(power) / moment(0));
  const exact = { estimates: [mean], errors: [Math.sqrt(square - mean ** 2)] };
  for (const [method, tolerance] of [
    ["nuts", 0.06],
    ["laplace", 0.2],
  ]) {
    const fit = await regress(rows, "y ~ (1 | a) + (1 | b)", { method, priors });
    expect(largest(gapsFrom(fit, ["sd(1|b)"], exact))).toBeLessThan(tolerance);
  }
});

test("on few rows the coefficients allow for the uncertainty of the noise", async () => {
  const fits = [
    await regress(crossed.slice(0, 14), "y ~ x * a + b", laplace),
    await regress(crossed.slice(0, 14), "y ~ x * a + b"),
  ];
  const [quick, slow] = fits.map((fit) => fit.summary().map(({ sd }) => sd));
  expectClose(quick, slow, 0, 0.2);
});

test("it takes 12,000 unknowns", async () => {
  const rows = simulate(24_000, 2, (i, random) => ({
    g: i >> 1,
    y: 3 + 2 * Math.SQRT2 * Math.sin((i >> 1) ** 2) + random.normal(),
  }));
  const fit = await regress(rows, "y ~ (1 | g)", { ...laplace, draws: 100 });
  expectClose(
    fit.summary().map(({ mean }) => mean),
    [3, 2, 1],
    0.06,
  );
  expect(fit.warnings).toEqual([]);
});

test("binary pairs with a large spread are too far from normal, and it says so", async () => {
  const effects = simulate(200, 3, (_, random) => 3 * random.normal());
  const rows = simulate(400, 4, (i, random) => ({
    g: i >> 1,
    y: Number(random.uniform() < 1 / (1 + Math.exp(-effects[i >> 1]))),
  }));
  expect(codesOf(await regress(rows, "y ~ (1 | g)", { ...laplace, family: "bernoulli" }))).toEqual([
    "poor-approximation",
  ]);
});

describe.runIf(thorough)("Laplace's method agrees with NUTS", () => {
  const rows = simulate(300, 5, (i, random) => {
    const [g, x] = [i % 15, random.uniform()];
    const eta = Math.sin(4 * x) + 0.7 * Math.sin(g * g);
    const y = eta + Math.exp(x - 1) * random.normal();
    const grade = [-0.3, 0.8].filter((cut) => y + random.normal() > cut).length;
    return {
      g,
      x,
      t: Math.floor(i / 15),
      y,
      grade,
      size: Math.exp(y / 2),
      late: i % 4 === 0,
      amount: Math.max(y, 0),
    };
  });
  test.each([
    [["y ~ s(x) + (1 | g)", "sigma ~ x"], {}],
    ["y ~ x + (1 | g) + ar(t, g)", {}],
    ["y ~ x + (1 | g)", { family: "studentT" }],
    ["y ~ x + (1 | g)", { priors: { x: normal(0, 1), Intercept: normal(0, 1) } }],
    ["grade ~ x + (1 | g)", { family: "ordinal" }],
    ["grade ~ x + (1 | g)", { family: "categorical" }],
    ["size | cens(late) ~ x + (1 | g)", { family: "weibull" }],
    ["amount ~ x + (1 | g)", { family: "tweedie" }],
  ])("for %j with %j", async (formula, options) => {
    const [quick, slow] = [
      await regress(rows, formula, { ...options, ...laplace }),
      await regress(rows, formula, options),
    ];
    const reference = slow.summary().filter(({ name }) => name !== "nu");
    const exact = { estimates: reference.map(({ mean }) => mean), errors: reference.map(({ sd }) => sd) };
    expect(
      largest(
        gapsFrom(
          quick,
          reference.map(({ name }) => name),
          exact,
        ),
      ),
    ).toBeLessThan(0.4);
    expect(quick.warnings).toEqual([]);
  });
});

describe.runIf(hasShared)("everyday models are one call each, and agree with R", () => {
  const order = { Sat: ["Low", "Medium", "High"] };
  const models = {
    crossed: ["y ~ service + (1 | s) + (1 | d) + (1 | dept)", laplace],
    nested: [
      "TICKS ~ factor(YEAR) + cHEIGHT + (1 | BROOD) + (1 | INDEX) + (1 | LOCATION)",
      { family: "poisson" },
    ],
    zeroInflatedPoisson: [
      ["count ~ spp + mined + (1 | site)", "zi ~ mined"],
      { family: "zeroInflatedPoisson" },
    ],
    hurdlePoisson: [["count ~ spp + mined + (1 | site)", "hu ~ mined"], { family: "hurdlePoisson" }],
    zeroInflatedNegativeBinomial: [
      ["SiblingNegotiation ~ FoodTreatment * SexParent + offset(logBroodSize) + (1 | Nest)", "zi ~ 1"],
      { family: "zeroInflatedNegativeBinomial" },
    ],
    ordinal: ["Sat | weights(Freq) ~ Infl + Type + Cont", { family: "ordinal", levels: order }],
    censoredWeibull: ["Surv(time, status == 2) ~ age + sex", {}],
    censoredLogNormal: ["Surv(time, status) ~ age + sex", { family: "logNormal" }],
    nonlinear: [
      ["circumference ~ Asym / (1 + exp((xmid - age) / scal))", "Asym ~ (1 | Tree)", "xmid + scal ~ 1"],
      {},
    ],
    tweedie: ["fulmar ~ depth + coast", { family: "tweedie" }],
  };
  const aliases = {
    "Low|Medium": "cuts0",
    "Medium|High": "cuts1",
    Asym: "Asym.Intercept",
    xmid: "xmid.Intercept",
    scal: "scal.Intercept",
  };
  test.each(Object.keys(models).filter((name) => thorough || name !== "crossed"))("%s", async (name) => {
    const {
      data,
      coefficients,
      zero = {},
    } = JSON.parse(readFileSync(sharedPath("reference", "families.json"), "utf8"))[name];
    const [formula, options] = models[name];
    const fit = await regress(readTable(data), formula, { ...(!thorough && laplace), ...options });
    const means = Object.fromEntries(
      fit.summary().map((row) => [row.name.replace(/[[\]]/g, "").replace("hu.", "zi."), row.mean]),
    );
    means["Log(scale)"] = Math.log(means.sigma ?? 1 / means.shape);
    const gaps = [
      ["", coefficients],
      ["zi.", zero],
    ].flatMap(([prefix, some]) =>
      Object.entries(some).map(
        ([key, { estimate, se }]) =>
          (means[prefix + (aliases[key] ?? key.replace("(Intercept)", "Intercept"))] - estimate) / se,
      ),
    );
    expect(largest(gaps)).toBeLessThan(name === "nonlinear" ? 1 : 0.5);
    expect(fit.warnings).toEqual([]);
    if (name === "nested" && thorough)
      expect(Math.min(...Object.values(byName(fit)).map(({ essBulk }) => essBulk))).toBeGreaterThan(400);
  });
});

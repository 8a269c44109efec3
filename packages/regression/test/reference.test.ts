import { exponential, flat, normal } from "@covary/distributions";
import { compare, inverseGammaVariance, regress, terms } from "@covary/regression";
import { expectClose, hasShared, readColumns, readTable, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import glmm from "./reference/glmm.json";
import smooths from "./reference/smooths.json";

const SLEEP = { Intercept: normal(300, 100), Days: normal(0, 50), sigma: exponential(0.02) };
const MODELS = {
  wells: [
    "wells",
    "switch ~ I(dist / 100) + arsenic",
    { family: "bernoulli", priors: { Intercept: normal(0, 2.5), common: normal(0, 2.5) } },
  ],
  roaches: [
    "roaches",
    "y ~ I(roach1 / 100) + treatment + senior + offset(log(exposure2))",
    {
      family: "negativeBinomial",
      priors: { Intercept: normal(0, 5), common: normal(0, 2.5), shape: exponential(1) },
    },
  ],
  cbpp: [
    "cbpp",
    "cbind(incidence, size - incidence) ~ period + (1 | herd)",
    {
      categorical: ["period"],
      priors: { Intercept: normal(0, 5), common: normal(0, 2.5), group: exponential(1) },
    },
  ],
  sleepstudy_intercept: [
    "sleepstudy",
    "Reaction ~ Days + (1 | Subject)",
    { priors: { ...SLEEP, group: (_, { sigma }) => exponential(sigma.pow(-1)) } },
  ],
  sleepstudy: [
    "sleepstudy",
    "Reaction ~ Days + (Days | Subject)",
    {
      priors: { ...SLEEP, group: flat() },
      // rstanarm's decov(1, 1, 1, 1), as a density of the two standard deviations.
      potentials: [
        ({ sigma, "sd(1|Subject)": a, "sd(Days|Subject)": b }) => {
          const radius = a.square().add(b.square()).sqrt();
          return a
            .mul(b)
            .div(radius.pow(3))
            .div(sigma)
            .log()
            .sub(radius.div(sigma.mul(Math.SQRT2)));
        },
      ],
    },
  ],
};
const RENAMED = {
  "(Intercept)": "Intercept",
  dist100: "I(dist / 100)",
  roach100: "I(roach1 / 100)",
  reciprocal_dispersion: "shape",
  sd_herd: "sd(1|herd)",
  sd_Intercept: "sd(1|Subject)",
  sd_Days: "sd(Days|Subject)",
  cor: "cor(1, Days|Subject)",
};
const ourName = (name) =>
  RENAMED[name] ??
  name
    .replace(/^period(\d)/, "period[$1]")
    .replace(
      /^b\[(\S+) (\w+):(\d+)\]/,
      (_, effect, by, level) => `${effect === "(Intercept)" ? 1 : effect}|${by}[${level}]`,
    );

describe.skipIf(!hasShared)("on the shared data", () => {
  test.runIf(thorough).each(Object.entries(MODELS))(
    "rstanarm's %s matches, within 4 standard errors",
    async (name, [file, formula, options]) => {
      const rows = (await regress(readTable(`${file}.csv`), formula, options)).summary({ all: true });
      for (const [theirs, [mean, sd, error]] of Object.entries(glmm.models[name])) {
        const ours = rows.find((row) => row.name === ourName(theirs));
        expectClose(ours.mean, mean, 4 * Math.hypot(error, ours.mcseMean));
        expectClose(ours.sd, sd, 0, 0.1);
      }
    },
  );

  const columbus = () => {
    const { district, neighbour } = readColumns("columbus_neighbours.csv");
    return {
      objects: {
        nb: Object.fromEntries(district.map((own) => [own, neighbour.filter((_, i) => district[i] === own)])),
      },
    };
  };
  const LOCATION_SCALE = ["accel ~ s(times, k = 20)", "sigma ~ s(times)"];

  test.runIf(thorough).each([
    ["sleepstudy", "Reaction ~ Days + (Days | Subject)"],
    ["cbpp", "p(incidence, size) ~ C(period) + (1 | herd)"],
    ["radon", "log_radon ~ floor + log_uranium + (1 | county)"],
    ["wells", "switch ~ dist + arsenic + educ", () => ({ family: "bernoulli" })],
    [
      "roaches",
      "y ~ roach1 + treatment + senior + offset(log(exposure2))",
      () => ({ family: "negativeBinomial" }),
    ],
    ["mcycle", ["accel ~ s(times)", "sigma ~ s(times)"]],
    ["mcycle", LOCATION_SCALE],
    ["columbus", 'crime ~ s(district, bs = "mrf", neighbors = nb)', columbus],
  ])(
    "with the defaults, %s has R-hat up to 1.01 and no divergence",
    async (file, formula, options = () => ({})) => {
      const fit = await regress(readTable(`${file}.csv`), formula, options());
      expect(Math.max(...fit.summary({ all: true }).map(({ rHat }) => rHat))).toBeLessThanOrEqual(1.01);
      expect([fit.posterior.statistics[0].divergent.reduce((a, b) => a + b), fit.warnings]).toEqual([0, []]);
    },
  );

  test.runIf(thorough)("IWLS and NUTS agree on mcycle's mean and scale, which are near mgcv's", async () => {
    const table = readTable("mcycle.csv");
    const [first, second, plain] = await Promise.all([
      regress(table, LOCATION_SCALE),
      regress(table, LOCATION_SCALE, { method: "blocks" }),
      regress(table, LOCATION_SCALE[0], { priors: { smooth: inverseGammaVariance() } }),
    ]);
    const [a, b] = [first, second].map((fit) => fit.summary({ all: true }));
    for (const [i, row] of a.entries())
      expectClose(row.mean, b[i].mean, 4 * Math.hypot(row.mcseMean, b[i].mcseMean));
    const { mean, se } = smooths.mcycle.fits.gaulss_tp;
    const found = await first.predict({ times: smooths.mcycle.times }, { expected: true });
    expectClose(
      found.mean.map((value, i) => (value - mean[i]) / se[i]),
      se.map(() => 0),
      0.5,
    );
    expect(compare({ varying: first.loo(), plain: plain.loo() })[0].name).toBe("varying");
  });
});

test("the feature example of Shabadoo matches", async () => {
  const table = { x: [1, 2, 2, 3, 4, 5], y: [1, 2, 3, 4, 3, 5] };
  const features = [
    terms.feature("const", 1, normal(0, 1)),
    terms.feature("slope", (row) => row.x, normal(0, 1)),
  ];
  const fit = await regress(
    table,
    { response: "y", intercept: false, terms: features },
    { priors: { sigma: exponential(1) } },
  );
  expectClose(
    fit
      .summary()
      .slice(0, 2)
      .flatMap(({ mean, sd }) => [mean, sd]),
    [0.46, 0.64, 0.87, 0.22],
    0.06,
  );
  const { r, rsq, rows } = await fit.metrics();
  expectClose([r, rsq, rows[0].residual], [0.8646920305, 0.7476923077, 1 - rows[0].predicted], 1e-9);
  expect(fit.equation()).toMatch(
    /^y = \(\n {4}const \* 0\.\d{5}\(\+-0\.\d{5}\)\n {2}\+ slope \* 0\.8\d{4}\(\+-0\.2\d{4}\)\n\)$/,
  );
});

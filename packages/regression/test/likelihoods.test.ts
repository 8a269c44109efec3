import { concat, constraints, type Traced } from "@covary/autodiff";
import { bernoulli, flat, laplace, normal, poisson } from "@covary/distributions";
import { binomialLikelihood, defineLikelihood, gaussianLikelihood } from "@covary/likelihoods";
import { score } from "@covary/predictive";
import { loadRegression, regress } from "@covary/regression";
import { expectClose, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";

const rows = Array.from({ length: 600 }, (_, i) => {
  const x = 2 * Math.sin(i * 1.7);
  const u = (((i * 377) % 601) + 0.5) / 601;
  const latent = 0.9 * x - 0.6 * (i % 2) + Math.log(u / (1 - u));
  const y = [-1.2, 0.1, 1.5].filter((cut) => latent > cut).length;
  return { x, b: i % 2, y, grade: "dcba"[y], pass: y > 1 ? "yes" : "no", n: 3 + (i % 4), latent };
});
const few = rows.slice(0, 60);
const quick = { method: "laplace", draws: 1000 } as const;

describe("a cumulative logit with ordered cut points", () => {
  // It indexes its vector by the observation, which broadcasting over draws could not do.
  const ordinal = defineLikelihood(
    "ordinal",
    { score: "real", cuts: { support: "real", size: 3, constraint: constraints.ordered() } },
    ({ score: latent, cuts }) => {
      const upTo = (label: Traced) =>
        concat([[-1e3], cuts, [1e3]])
          .take(label)
          .sub(latent)
          .logistic();
      return {
        support: constraints.integer(0, 3),
        logDensity: (y: Traced) => upTo(y.add(1)).sub(upTo(y)).log(),
      };
    },
    { classes: 4 },
  );

  test("agrees with MASS::polr in its estimates, probabilities and likelihood, and is saved", async () => {
    const options = {
      family: ordinal(),
      priorScaling: "none",
      levels: { grade: ["d", "c", "b", "a"] },
    } as const;
    const fit = await regress(rows, "grade ~ 0 + x + b", { ...options, method: "laplace" });
    const reference = {
      x: [0.9036823, 0.06421854],
      b: [-0.5121628, 0.1560141],
      "cuts[0]": [-1.1450223, 0.12944835],
      "cuts[1]": [0.1468112, 0.12152013],
      "cuts[2]": [1.5648425, 0.13692889],
    };
    expect(fit.summary().map(({ name }) => name)).toEqual(Object.keys(reference));
    for (const [i, [estimate, error]] of Object.values(reference).entries()) {
      const { mean, sd } = fit.summary()[i];
      // The posterior mean and the maximum likelihood estimate differ by a small share of a standard error.
      expect(Math.abs(mean - estimate) / error).toBeLessThan(0.2);
      expect(sd / error).toBeCloseTo(1, 1);
    }
    expect(fit.setup).toMatchObject({ responseKind: "class", classCount: 4, gaussianNoise: false });
    const loaded = loadRegression(fit.save());
    const { mean } = await loaded.predict({ x: [1], b: [1] });
    for (const [k, p] of [0.177039, 0.262088, 0.324619, 0.236255].entries())
      expect(mean[k]).toBeCloseTo(p, 2);
    const scores = await loaded.score();
    expect(scores.logLoss).toBeCloseTo(1.161422, 3);
    expect(scores.accuracy).toBeGreaterThan(0.4);
    const { data } = await loaded.draw({ x: [1], b: [1] });
    // Within 4 standard errors of 4,000 draws.
    expect(Math.abs(data.filter((label) => label === 2).length / 4000 - 0.324619)).toBeLessThan(0.03);
  });

  test("warns of an intercept, and its cut points take priors, starts and fixed values", async () => {
    const free = await regress(few, "y ~ x", { family: ordinal(), ...quick, init: { cuts: [-1, 0, 1] } });
    expect(free.warnings[0]).toMatchObject({ code: "not-identified", parameters: ["Intercept", "cuts"] });
    const priors = { Intercept: 0, "cuts[0]": normal(-2, 1e-3) };
    const pinned = await regress(few, "y ~ x", { family: ordinal(), priors, ...quick });
    expect(pinned.summary()[2]).toMatchObject({ name: "cuts[0]", mean: expect.closeTo(-2, 3) });
    const fixed = await regress(few, "y ~ x", { family: ordinal({ cuts: [-1, 0, 2] }), ...quick });
    expect(
      fixed
        .summary()
        .slice(2)
        .map(({ mean }) => mean),
    ).toEqual([-1, 0, 2]);
    expect([...pinned.warnings, ...fixed.warnings].map(({ code }) => code)).not.toContain("not-identified");
    await expect(regress(few, ["y ~ x", "cuts ~ x"], { family: ordinal() })).rejects.toThrow(
      /another parameter/,
    );
  });

  test("is sampled by NUTS with a group term", async () => {
    const fit = await regress(few, "y ~ 0 + x + (1 | n)", {
      family: ordinal(),
      chains: 1,
      warmup: 150,
      draws: 100,
    });
    const { mean } = await fit.predict({ x: [0], n: [3] });
    expect(mean.reduce((a, b) => a + b)).toBeCloseTo(1, 10);
  });
});

test("a binary likelihood classifies under any name, as the built-in one does", async () => {
  const family = defineLikelihood("coin", { logit: "real" }, ({ logit }) => bernoulli({ logit }))();
  const [own, builtIn] = await Promise.all(
    [{ family }, {}].map((each) => regress(few, "pass ~ x", { ...each, ...quick })),
  );
  expect(own.setup).toMatchObject({ responseKind: "class", classCount: 2, success: "yes" });
  const [a, b] = [await loadRegression(own.save()).score(), await builtIn.score()];
  for (const name of ["accuracy", "logLoss", "crps", "coverage"] as const)
    expect(a[name]).toBeCloseTo(Number(b[name]), 6);
});

test("a likelihood that shares a built-in's name is used as written", async () => {
  const named = (name: string) =>
    defineLikelihood(name, { mean: "real", width: "positive" }, ({ mean, width }) => laplace(mean, width))();
  const short = { chains: 1, warmup: 30, draws: 20 };
  const fits = await Promise.all(
    ["robust", "gaussian", "bernoulli"].map((name) =>
      regress(few, "latent ~ x + (1 | n)", { family: named(name), ...short }),
    ),
  );
  for (const fit of fits.slice(1)) {
    expect(fit.summary()).toEqual(fits[0].summary());
    expect(await loadRegression(fit.save()).score()).toEqual(await fits[0].score());
    expect(fit.setup).toMatchObject({ responseKind: "continuous", gaussianNoise: false });
  }
});

describe("data for each row", () => {
  test("trials come from the formula, a column or the likelihood alike", async () => {
    const byFormula = await regress(few, "p(y, n) ~ x", quick);
    const byColumn = loadRegression(
      (await regress(few, "y ~ x", { family: "binomial", given: { trials: "n" }, ...quick })).save(),
    );
    const family = binomialLikelihood({ trials: few.map(({ n }) => n) });
    const byList = loadRegression((await regress(few, "y ~ x", { family, ...quick })).save());
    const expected = await byFormula.predict({ x: [0.5], n: [20] });
    expect(await byColumn.predict({ x: [0.5], n: [20] })).toEqual(expected);
    for (const fit of [byColumn, byList]) {
      expect(await fit.predict({ x: [0.5] }, { given: { trials: 20 } })).toEqual(expected);
      expect(await fit.score()).toEqual(await byFormula.score());
    }
    expect(byColumn.setup.inputs.map(({ name }) => name)).toEqual(["x", "n"]);
    await expect(byList.predict({ x: [0.5] })).rejects.toThrow(/given: { trials/);
    await expect(regress(few, "p(y, n) ~ x", { given: { trials: "n" } })).rejects.toThrow(/given twice/);
    await expect(regress(few, "y ~ x", { given: { trials: "n" } })).rejects.toThrow(/"trials".*sigma/);
  });

  test("a known sd for each row gives the weighted mean, within 4 standard errors", async () => {
    const table = [...few, { ...few[0], n: null }];
    const options = { given: { sigma: "n" }, priors: { Intercept: flat() }, dropMissing: true, ...quick };
    const fit = await regress(table, "latent ~ 1", options);
    const precision = few.reduce((sum, { n }) => sum + n ** -2, 0);
    const [{ mean, sd, mcseMean, mcseSd }, ...others] = fit.summary();
    const weighted = few.reduce((sum, { latent, n }) => sum + latent * n ** -2, 0) / precision;
    expect(Math.abs(mean - weighted)).toBeLessThan(4 * Number(mcseMean));
    expect(Math.abs(sd - precision ** -0.5)).toBeLessThan(4 * Number(mcseSd));
    expect(others).toEqual([]);
    expect(fit.warnings[0]).toMatchObject({
      code: "missing-values",
      rows: [60],
      count: 1,
      total: 61,
      columns: ["n"],
    });
    await regress(few, "latent ~ s(x, k = 4)", {
      given: { sigma: "n" },
      method: "blocks",
      chains: 1,
      warmup: 5,
      draws: 5,
    });
  });

  test("an exposure equals an offset, and must be given", async () => {
    const family = defineLikelihood(
      "exposed",
      { rate: "positive", hours: { support: "positive", perRow: true } },
      ({ rate, hours }) => poisson(rate.mul(hours)),
    )();
    const priors = { Intercept: normal(0, 2), x: normal(0, 2) };
    const own = await regress(few, "y ~ x", { family, given: { hours: "n" }, priors, ...quick });
    const offset = await regress(few, "y ~ x + offset(log(n))", { family: "poisson", priors, ...quick });
    expect((await own.score()).logLoss).toBeCloseTo((await offset.score()).logLoss, 6);
    await expect(regress(few, "y ~ x", { family })).rejects.toThrow(/needs hours for each row/);
  });
});

describe("the predictive distribution", () => {
  test("of a normal mean is the conjugate one, and scores as the fit does", async () => {
    const fit = await regress(few, "latent ~ 1", {
      family: gaussianLikelihood({ sigma: 2 }),
      priors: { Intercept: flat() },
      method: "laplace",
    });
    const exact = normal(
      few.reduce((sum, { latent }) => sum + latent / 60, 0),
      2 * Math.sqrt(1 + 1 / 60),
    );
    const found = await fit.distribution();
    expect(found.logDensity(1.5)[0]).toBeCloseTo(exact.logDensity(1.5), 2);
    // Within 4 standard errors of 4,000 simulations.
    expect(Math.abs(found.cdf(1.5)[0] - exact.cdf(1.5))).toBeLessThan(0.03);
    expect(found.quantile(0.25)).toEqual((await fit.predict(undefined, { probability: 0.5 })).lower);
    const { cdf: _cdf, cdfBelow: _below, logLoss: _loss, ...scores } = await fit.score();
    expect(score(found, fit.observed().data)).toMatchObject({
      crps: expect.closeTo(scores.crps, 10),
      coverage: scores.coverage,
    });
    const expected = await fit.distribution(undefined, { expected: true });
    expect(expected.sd[0]).toBeCloseTo(2 / Math.sqrt(60), 1);
    expect(() => expected.logDensity(0)).toThrow(/no density/);
  });

  test.runIf(thorough)("is the same for a row among very many", async () => {
    const fit = await regress(few, "y ~ x", { family: "poisson", method: "laplace" });
    const x = Array.from({ length: 2200 }, (_, i) => i / 1000);
    const [all, one] = [await fit.distribution({ x }), await fit.distribution({ x: [2.1] })];
    expect([all.discrete, all.mean[2100], all.cdf(2)[2100]]).toEqual([true, one.mean[0], one.cdf(2)[0]]);
  });

  test("scores classes by their indicators, so that the CRPS is the Brier score", async () => {
    const fit = await regress(few, "grade ~ x", quick);
    const { mean } = await fit.distribution();
    const errors = Array.from(mean, (p, at) => p - Number("abcd"[at % 4] === few[Math.floor(at / 4)].grade));
    expect((await fit.score()).crps).toBeCloseTo(
      errors.reduce((sum, error) => sum + error ** 2, 0) / 240,
      12,
    );
  });
});

describe("the built-in families with row data", () => {
  const flatPriors = { ...quick, priorScaling: "none" } as const;
  const meansOf = (fit) => fit.summary().map(({ mean }) => mean);

  test("ordinal agrees with MASS::polr, has no intercept, and names the class", async () => {
    const levels = { grade: ["d", "c", "b", "a"] };
    const fit = await regress(rows, "grade ~ x + b", { ...flatPriors, family: "ordinal", levels });
    expectClose(meansOf(fit), [0.9036823, -0.5121628, -1.1450223, 0.1468112, 1.5648425], 0.03);
    const { classes, probabilities, lower, upper } = await fit.classify({ x: [1, -2], b: [1, 1] });
    expect(classes).toEqual(["b", "d"]);
    expect(probabilities.data.every((p, k) => lower.data[k] < p && p < upper.data[k])).toBe(true);
  });

  test("weights repeat rows, and an exposure is an offset", async () => {
    const options = { ...flatPriors, family: "poisson" } as const;
    const weighted = await regress(few, "y ~ x", { ...options, given: { weights: "n", exposure: "n" } });
    const repeated = few.flatMap((row) => new Array(row.n).fill(row));
    expectClose(meansOf(weighted), meansOf(await regress(repeated, "y ~ x + offset(log(n))", options)), 1e-3);
  });

  test("censoring undoes the bias of a detection limit", async () => {
    const limited = rows.map((row) => ({ ...row, latent: Math.max(row.latent, -0.5) }));
    const slopeOf = async (table, given?) =>
      meansOf(await regress(table, "latent ~ x", { ...quick, given }))[1];
    const whole = await slopeOf(rows);
    expect(await slopeOf(limited)).toBeLessThan(0.7 * whole);
    expectClose(await slopeOf(limited, { censoredBelow: -0.5 }), whole, 0.08);
  });
});

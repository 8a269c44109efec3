import { randomStream } from "@covary/core";
import { compare, diagnose, loo, waic } from "@covary/inference";
import { expectClose, expectError, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import reference from "./reference/diagnostics.json";

test.each(Object.entries(reference.draws))("the diagnostics of %s match R's posterior", (_, expected) => {
  const found = diagnose(expected.chains);
  expectClose(
    [
      found.mean,
      found.sd,
      found.rHat,
      found.rHatBasic,
      found.essBulk,
      found.essTail,
      found.essMean,
      found.mcseMean,
      found.mcseSd,
      found.mcseMedian,
      found.median,
    ],
    [
      ...[
        "mean",
        "sd",
        "rhat",
        "rhat_basic",
        "ess_bulk",
        "ess_tail",
        "ess_mean",
        "mcse_mean",
        "mcse_sd",
        "mcse_median",
      ].map((name) => expected[name]),
      expected.quantiles_5_50_95[1],
    ],
    1e-14,
    1e-8,
  );
});

test.each(Object.entries(reference.loo))("LOO and WAIC of the %s model match R's loo", (_, expected) => {
  for (const [found, wanted] of [
    [loo(expected.log_lik), expected.loo],
    [loo(expected.log_lik, { chains: 4 }), expected.loo_with_r_eff],
  ]) {
    expectClose(
      [found.elpd, found.standardError, found.effectiveParameters],
      [wanted.elpd_loo.estimate, wanted.elpd_loo.se, wanted.p_loo.estimate],
      0,
      1e-8,
    );
    expectClose(
      [...found.pointwise, ...found.paretoK],
      [...wanted.pointwise_elpd, ...wanted.pareto_k],
      0,
      1e-8,
    );
    expect(found.warnings.length > 0).toBe(wanted.pareto_k.some((shape) => shape > 2 / 3));
  }
  const { elpd, standardError, effectiveParameters } = waic(expected.log_lik);
  const { elpd_waic, p_waic } = expected.waic;
  expectClose(
    [elpd, standardError, effectiveParameters],
    [elpd_waic.estimate, elpd_waic.se, p_waic.estimate],
    0,
    1e-8,
  );
});

test("models are ranked by their paired differences, as in R", async () => {
  const rows = compare({
    constant: loo(reference.loo.constant.log_lik),
    linear: loo(reference.loo.linear.log_lik),
  });
  expect(rows.map(({ name }) => name)).toEqual(reference.compare.order);
  expectClose(
    rows.flatMap((row) => [row.difference, row.differenceError]),
    [0, 0, reference.compare.elpd_diff[1], reference.compare.se_diff[1]],
    0,
    1e-8,
  );
  await expectError(
    () =>
      compare({
        a: loo([[1], [2]]),
        b: loo([
          [1, 1],
          [2, 2],
        ]),
      }),
    "shape-mismatch",
    /same observations/,
  );
});

test("models that each predict their own share of the points get those shares as weights", () => {
  const scored = (row) => waic([row, row]);
  expectClose(
    compare({ a: scored([0, 0, 0, -50]), b: scored([-50, -50, -50, 0]) }).map(({ weight }) => weight),
    [0.75, 0.25],
    1e-6,
  );
});

test.runIf(thorough)("a slow autoregression has the effective size (1 − ρ)/(1 + ρ), within 15%", () => {
  const random = randomStream(3);
  let x = 0;
  const next = () => {
    x = 0.99 * x + random.normal();
    return x;
  };
  expectClose(
    diagnose([0, 1].map(() => Array.from({ length: 200_000 }, next))).essMean,
    400_000 / 199,
    0,
    0.15,
  );
});

test("the shortest interval of an exponential starts at 0", () => {
  const { hdiLow, hdiHigh } = diagnose([Array.from({ length: 1e4 }, (_, i) => -Math.log(1 - i / 1e4))], {
    probability: 0.9,
  });
  expectClose([hdiLow, hdiHigh], [0, Math.log(10)], 1e-3);
});

test("split R-hat flags a drifting chain, and says why it is not available for others", () => {
  expect(diagnose([Array.from({ length: 100 }, (_, i) => i + 1)]).rHat).toBeGreaterThan(1.5);
  expect(diagnose([[1, 2, 6]])).toMatchObject({
    mean: 3,
    rHat: null,
    essBulk: null,
    unavailable: "a chain has fewer than 6 draws",
  });
  expect(diagnose([Array(50).fill(0.1)])).toMatchObject({
    mean: 0.1,
    sd: 0,
    rHat: null,
    unavailable: "all the draws are equal",
  });
  expect(diagnose([Array(50).fill(0), Array(50).fill(1)]).rHat).toBe(Infinity);
});

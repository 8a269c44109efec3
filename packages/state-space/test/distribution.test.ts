import { logNormal, normal, poisson } from "@covary/distributions";
import { fitSeries, linearModel, loadSeries, stepModel } from "@covary/state-space";
import { expect, test } from "vitest";

const time = [0, 1, 2, 3, 4, 5];

test("a step model of counts is scored as a Poisson, and not as a normal", async () => {
  const counts = stepModel({ output: "y", lags: 1 }, ({ lags }) => poisson(lags.at(0).mul(0.5).add(0.2)));
  const fit = loadSeries((await fitSeries({ time, y: [1, 0, 2, 1, 0, 1] }, counts)).save());
  const first = poisson(0.7);
  const one = await fit.score({ time: [6], y: [2] });
  expect(one.logLoss).toBeCloseTo(-first.logDensity(2), 12);
  const upTo20 = Array.from({ length: 20 }, (_, k) => k);
  // Simulated quantities are within 4 standard errors of 4,000 paths.
  expect(
    Math.abs(one.crps - upTo20.reduce((sum, k) => sum + (first.cdf(k) - Number(k >= 2)) ** 2, 0)),
  ).toBeLessThan(0.07);
  expect(one.intervalScore).toBe(first.quantile(0.975));

  // Two steps ahead, the value between is summed out. The rows may come in any order, and lack a value.
  const second = upTo20.reduce(
    (sum, k) => sum + Math.exp(first.logDensity(k) + poisson(0.5 * k + 0.2).logDensity(0)),
    0,
  );
  const two = await fit.score({ time: [7, 6], y: [0, null] });
  expect(two.n).toBe(1);
  expect(Math.abs(Math.exp(-two.logLoss) - second)).toBeLessThan(0.015);
  const own = await fit.distribution();
  expect(own.discrete).toBe(true);
  expect(own.logDensity([0, 2, 1, 0, 1]).reduce((a, b) => a + b)).toBeCloseTo(
    fit.likelihood().logLikelihood,
    10,
  );
});

const noisy = (parameters: Parameters<typeof linearModel<"sd">>[0]["parameters"]) =>
  linearModel({ states: ["x"], outputs: ["y", "z"], parameters }, ({ sd }) => ({
    drift: -1,
    diffusion: 1e-12,
    observe: [1, 1],
    noiseSd: [sd, sd.mul(2)],
    initialCovariance: 1e-12,
  }));
const table = { time: [0, 1], y: [0.5, -1], z: [1, null] };

test("a point fit of a linear model predicts a normal for each output", async () => {
  const fit = await fitSeries(table, noisy({ sd: 1.5 }));
  expect((await fit.distribution({ time: [3] })).quantile(0.9)[1]).toBeCloseTo(normal(0, 3).quantile(0.9), 6);
  expect((await fit.distribution({ time: [3] }, { output: "z" })).cdf(1)[0]).toBeCloseTo(
    normal(0, 3).cdf(1),
    6,
  );
  expect((await fit.score({ time: [3], z: [2] }, { output: "z" })).logLoss).toBeCloseTo(
    -normal(0, 3).logDensity(2),
    6,
  );
  await expect(fit.score({ time: [3], y: [null] })).rejects.toThrow(/no values/);
});

test("a posterior of a linear model predicts the mixture over its draws", async () => {
  const fit = await fitSeries(table, noisy({ sd: logNormal(0, 1) }), {
    method: "nuts",
    chains: 1,
    draws: 200,
  });
  const parts = Array.from(fit.posterior?.matrix("sd").data ?? [], (sd) => normal(0, sd));
  const mixed = (at: (part: (typeof parts)[0]) => number) =>
    parts.reduce((sum, part) => sum + at(part), 0) / 200;
  const found = await fit.distribution({ time: [3] }, { output: "y" });
  expect(mixed((part) => part.cdf(found.quantile(0.99)[0]))).toBeCloseTo(0.99, 6);
  const { logLoss } = await fit.score({ time: [3], y: [6] });
  expect(logLoss).toBeCloseTo(-Math.log(mixed((part) => Math.exp(part.logDensity(6)))), 6);
});

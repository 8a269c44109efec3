import { readFileSync } from "node:fs";
import { beta, dirichlet, flat, halfCauchy, halfNormal, normal, poisson } from "@covary/distributions";
import { constraints } from "@covary/inference";
import {
  arimaGarch,
  autoregression,
  exponentialSmoothing,
  fitSeries,
  param,
  simulateSeries,
  stepModel,
} from "@covary/state-space";
import { expectClose, expectError, hasShared, sharedPath, thorough } from "@covary/testing";
import { expect, test } from "vitest";

const tableOf = (y) => ({ time: Array.from(y, (_, i) => i), y });
const logNormal = (error, variance) => -0.5 * (error ** 2 / variance + Math.log(2 * Math.PI * variance));
const output = "y";

test("AR(1) has its closed forms one step ahead, further ahead and unconditionally, within 4 standard errors", async () => {
  const y = [3, 1, -2, 4];
  const fit = await fitSeries(tableOf(y), autoregression({ output }), {
    parameters: { mean: 0, rho: [0.8], sigma: 0.5 },
  });
  expectClose(
    fit.likelihood().logLikelihood,
    [1, 2, 3].reduce((sum, t) => sum + logNormal(y[t] - 0.8 * y[t - 1], 0.25), 0),
    1e-12,
  );
  const ahead = (from) => [
    [1, 2, 3].map((h) => from * 0.8 ** h),
    [1, 2, 3].map((h) => 0.5 * Math.sqrt((1 - 0.64 ** h) / 0.36)),
  ];
  for (const [found, [mean, sd]] of [
    [
      await fit.predict(),
      [
        [2.4, 0.8, -1.6],
        [0.5, 0.5, 0.5],
      ],
    ],
    [await fit.forecast(3), ahead(4)],
    [await fit.predict(undefined, { given: "none" }), ahead(3)],
  ])
    expectClose([...found.mean, ...found.sd], [...mean, ...sd], (4 * 0.72) / Math.sqrt(4000));
  await expectError(() => fit.predict({ time: [1] }), "invalid-data", /steps that follow/);
  await expectError(
    () => fitSeries({ time: [0, 1, 1, 2], y: [1, 3, 2, 3] }, autoregression({ output })),
    "invalid-data",
    /repeated or uneven.*a GP/,
  );
});

test("smoothing and ARIMA-GARCH have the likelihoods of their recursions", async () => {
  const y = [1, 2.5, 2, 4, 3.5];
  const smoothing = {
    alpha: 0.4,
    beta: 0.1,
    gamma: 0.2,
    phi: 0.9,
    level: 1,
    slope: 0.5,
    season: [-0.3, 0.3],
    sigma: 0.7,
  };
  let [level, slope, total] = [1, 0.5, 0];
  const season = [-0.3, 0.3];
  for (const [t, value] of y.entries()) {
    const error = value - level - 0.9 * slope - season[t % 2];
    [level, slope, season[t % 2], total] = [
      level + 0.9 * slope + 0.4 * error,
      0.9 * slope + 0.1 * error,
      season[t % 2] + 0.2 * error,
      total + logNormal(error, 0.49),
    ];
  }
  expectClose(
    (
      await fitSeries(tableOf(y), exponentialSmoothing({ output, trend: true, period: 2 }), {
        parameters: smoothing,
      })
    ).likelihood().logLikelihood,
    total,
    1e-12,
  );

  let [error, variance, sum] = [0, 1, 0];
  for (let t = 2; t < y.length; t++) {
    error = y[t] - y[t - 1] - 0.1 - 0.5 * (y[t - 1] - y[t - 2] - 0.1) + 0.3 * error;
    [sum, variance] = [sum + logNormal(error, variance), 0.2 + 0.3 * error ** 2 + 0.5 * variance];
  }
  const parameters = { mean: 0.1, rho: [0.5], theta: [-0.3], omega: 0.2, a: 0.3, b: 0.5 };
  expectClose(
    (await fitSeries(tableOf(y), arimaGarch({ output }), { parameters })).likelihood().logLikelihood,
    sum,
    1e-12,
  );
});

const counts = stepModel(
  {
    output,
    inputs: ["x"],
    lags: 1,
    before: () => 0,
    parameters: { base: halfNormal(3), echo: halfNormal(1) },
  },
  ({ lags, inputs }, p) => poisson(lags.at(0).mul(p.echo).add(inputs.x.mul(p.base))),
);

test.each([
  [autoregression({ output, order: 2, noise: "studentT" }), { mean: 10, rho: [0.5, 0.2], sigma: 2, nu: 4 }],
  [exponentialSmoothing({ output }), { alpha: 0.4, level: 5, sigma: 2 }],
  [arimaGarch({ output, order: [1, 1, 0] }), { mean: 0.2, rho: [0.5], omega: 0.3, a: 0.3, b: 0.5 }],
  [counts, { base: 2, echo: 0.5 }],
])("a simulation is recovered within 4 standard errors (%#)", async (own, parameters) => {
  const inputs = {
    time: Array.from({ length: 1000 }, (_, i) => i),
    x: Array.from({ length: 1000 }, (_, i) => 1 + (i % 3)),
  };
  const rows = (
    await fitSeries({ ...inputs, y: (await simulateSeries(inputs, own, { parameters })).data }, own)
  ).summary();
  for (const [i, value] of Object.values(parameters).flat().entries())
    expectClose(rows[i].mean, value, 4 * rows[i].sd);
});

const positiveFlat = param(1, { prior: flat(), constraint: constraints.positive() });

test.runIf(hasShared && thorough).each([
  [
    "arK",
    ({ K }) =>
      stepModel(
        {
          output,
          lags: K,
          parameters: {
            alpha: normal(0, 10),
            beta: normal(new Array(K).fill(0), 10),
            sigma: halfCauchy(2.5),
          },
        },
        ({ lags }, p) => normal(lags.dot(p.beta).add(p.alpha), p.sigma),
      ),
  ],
  [
    "garch11",
    ({ sigma1 }) =>
      stepModel(
        {
          output,
          parameters: { mu: flat(), alpha0: positiveFlat, shares: dirichlet([1, 1, 1]) },
          state: () => ({ variance: sigma1 ** 2 }),
        },
        ({ state }, p) => ({
          next: normal(p.mu, state.variance.sqrt()),
          update: (y) => ({
            variance: p.alpha0
              .add(p.shares.at(0).mul(y.sub(p.mu).square()))
              .add(p.shares.at(1).mul(state.variance)),
          }),
        }),
      ),
  ],
])("%s as a step function has posteriordb's posterior", async (name, make) => {
  const { data, reference } = JSON.parse(
    readFileSync(sharedPath("reference", "posteriors", `${name}.json`), "utf8"),
  );
  const rows = (await fitSeries(tableOf(data.y), make(data), { method: "nuts" })).summary();
  for (const [i, { mean, sd, mcse_mean }] of Object.values(reference).entries()) {
    expectClose(rows[i].mean, mean, 4 * Math.hypot(mcse_mean, rows[i].mcseMean));
    expectClose(rows[i].sd, sd, 0, 0.15);
  }
});

test("a fit that runs to an infinite density does not claim to have converged", async () => {
  const y = Array.from(
    { length: 90 },
    (_, i) => 20 + i / 20 + 3 * Math.sin((2 * Math.PI * i) / 7) + 0.2 * Math.cos(i * i),
  );
  const own = exponentialSmoothing({ output, trend: true, period: 7 });
  expect(
    (await fitSeries(tableOf(y), own, { parameters: { alpha: param(0.3, { prior: beta(1.5, 1.5) }) } }))
      .converged,
  ).toBe(false);
});

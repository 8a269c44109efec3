import { readFileSync } from "node:fs";
import { randomStream } from "@covary/core";
import { fitSeries, loadSeries, seasonalArima } from "@covary/state-space";
import { expectClose, hasShared } from "@covary/testing";
import { expect, test } from "vitest";
import { air } from "./airline.ts";

const { flow } = JSON.parse(readFileSync(new URL("fixtures/nile.json", import.meta.url), "utf8"));
const shocks = randomStream(3).fillNormal(new Float64Array(121));
const quarterly = [];
for (let t = 0; t < 120; t++)
  quarterly.push(
    (quarterly[t - 4] ?? [3, 9, 5, 1][t]) +
      0.5 * (quarterly[t - 1] - quarterly[t - 5] || 0) +
      shocks[t + 1] -
      0.6 * (shocks[t - 3] ?? 0),
  );
const seasonal = { order: [1, 0, 0], seasonal: [0, 1, 1], period: 4 };
const lacking = (y, rows) => y.map((value, i) => (rows.includes(i) ? null : value));
const months = air.map((_, i) => new Date(Date.UTC(1949, i, 1)));
const logged = air.map(Math.log);
const gaps = [4, 29, 30, 31, 76, 99, 142];
const airline = { order: [0, 1, 1], seasonal: [0, 1, 1] };
const counted = (y) => ({ time: [...y.keys()], y });
const years = Array.from({ length: 12 }, (_, k) => k);

// From R 4.5's arima and predict: the coefficients, their standard errors, the log likelihood, sigma, and the forecasts 1 and 12 steps ahead with their sds.
const WITH_GAPS = [
  [-0.3968858, -0.5589049],
  [0.0907434, 0.0796739],
  229.8990248,
  0.0366844,
  [6.1132651, 6.1711731, 0.0374471, 0.0823826],
];
const AIRLINE = [
  [
    "the airline model",
    { time: months, y: logged },
    airline,
    [
      [-0.401828, -0.5569448],
      [0.0896438, 0.0730997],
      244.6995306,
      0.0367156,
      [6.1101857, 6.1680249, 0.0367156, 0.0815707],
    ],
  ],
  ["the airline model with missing values", { time: months, y: lacking(logged, gaps) }, airline, WITH_GAPS],
  [
    "the airline model with absent dates",
    { time: months.filter((_, i) => !gaps.includes(i)), y: logged.filter((_, i) => !gaps.includes(i)) },
    airline,
    WITH_GAPS,
  ],
];
test.each([
  ...(hasShared ? AIRLINE : []),
  [
    "a quarterly model",
    counted(quarterly),
    seasonal,
    [
      [0.59596667, -0.47042625],
      [0.074540842, 0.10869975],
      -157.0979106,
      0.932093,
      [-1.4021293, 1.4968055, 0.93209301, 1.5469601],
    ],
  ],
  [
    "a quarterly model with missing values",
    counted(lacking(quarterly, gaps)),
    seasonal,
    [
      [0.60766484, -0.50134916],
      [0.075431751, 0.10564865],
      -150.7998901,
      0.9339675,
      [-1.4507875, 1.5007828, 0.93406145, 1.5393095],
    ],
  ],
  [
    "AR(2) about a regression",
    { ...counted(flow), year: [...flow.keys()] },
    { order: [2, 0, 0], regressors: ["year"] },
    [
      [0.32478446, 0.12703106, 1057.8311, -2.7925054],
      [0.098471381, 0.098594843, 48.381, 0.83994671],
      -633.9677602,
      136.9795,
      [756.23, 747.82894, 136.97952, 148.77842],
    ],
  ],
  [
    "ARMA(1, 1)",
    counted(flow),
    { order: [1, 0, 1] },
    [
      [0.8610325, -0.51767764, 920.6943],
      [0.10665647, 0.19078493, 46.664788],
      -637.0387845,
      141.0379,
      [800.36488, 897.48902, 141.03791, 169.18049],
    ],
  ],
  [
    "AR(3) whose first value is missing",
    counted(lacking(flow, [0, 39, 40])),
    { order: [3, 0, 0] },
    [
      [0.36201573, 0.1493089, 0.1541239, 916.23457],
      [0.10145293, 0.10683481, 0.11139149, 41.551858],
      -619.2144907,
      142.7409,
      [791.68678, 905.94593, 142.7409, 170.35651],
    ],
  ],
])("%s matches R", async (_, table, options, [coefficients, errors, logLikelihood, sigma, ahead]) => {
  const fit = await fitSeries(table, seasonalArima({ output: "y", ...options }));
  const rows = fit.summary();
  for (const [k, error] of errors.entries()) {
    expect(Math.abs(rows[k].mean - coefficients[k])).toBeLessThan(error / 400);
    expect(rows[k].sd / error).toBeCloseTo(1, 2);
  }
  // With differences, R's own figure moves by 0.003 with the series' mean, through its finite diffuse prior.
  expect(Math.abs(fit.likelihood().logLikelihood - logLikelihood)).toBeLessThan(
    options.seasonal ? 0.005 : 1e-5,
  );
  expect(rows.at(-1).mean / sigma).toBeCloseTo(1, 4);
  const { mean, sd } = await (options.regressors
    ? fit.predict({ time: years.map((k) => 100 + k), year: years.map((k) => 100 + k) })
    : fit.forecast(12));
  expectClose(
    [mean[0], mean[11], sd[0], sd[11]].map((value, k) => value / ahead[k]),
    [1, 1, 1, 1],
    2e-4,
  );
  expect([fit.converged, fit.warnings]).toEqual([true, []]);
});

test.runIf(hasShared)("the log transform gives the same model, in the series' units", async () => {
  const [own, plain] = await Promise.all([
    fitSeries({ time: months, y: air }, seasonalArima({ output: "y", ...airline, transform: "log" })),
    fitSeries({ time: months, y: logged }, seasonalArima({ output: "y", ...airline })),
  ]);
  const [a, b] = await Promise.all([own.forecast(24), plain.forecast(24)]);
  expectClose(a.lower.map(Math.log), b.lower, 1e-6);
  expectClose(
    a.mean.map(Math.log),
    b.mean.map((mean, i) => mean + b.sd[i] ** 2 / 2),
    1e-6,
  );
  const jacobian = logged.slice(13).reduce((sum, value) => sum + value);
  expect(own.likelihood().logLikelihood).toBeCloseTo(plain.likelihood().logLikelihood - jacobian, 4);
  expect(await loadSeries(own.save()).forecast(24)).toEqual(a);
});

test.runIf(hasShared)("with no orders it finds the airline model, as auto.arima does", async () => {
  expect((await fitSeries({ time: months, y: logged }, seasonalArima({ output: "y" }))).setup.model).toBe(
    "ARIMA(0,1,1)(0,1,1)[12]",
  );
});

test("a random walk with drift has its closed forms, and draws with its covariance", async () => {
  const random = randomStream(1);
  const y = [0];
  while (y.length < 80) y.push(y.at(-1) + 0.5 + random.normal());
  const fit = await fitSeries(counted(y), seasonalArima({ output: "y", order: [0, 1, 0], drift: true }));
  const [drift, { mean: sigma }] = fit.summary();
  expectClose([drift.mean, drift.sd], [y[79] / 79, sigma / Math.sqrt(79)], 1e-4);
  const { data } = await fit.draw({ time: [88, 83] }, { count: 4000 });
  const errors = (k, steps) =>
    Array.from({ length: 4000 }, (_, i) => (data[2 * i + k] - y[79] - steps * drift.mean) / sigma);
  const [far, near] = [errors(0, 9), errors(1, 4)];
  const moment = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0) / 4000;
  expectClose([moment(far, far) / 9, moment(near, near) / 4, moment(far, near) / 4], [1, 1, 1], 0.1);
});

test("what cannot be fitted is refused with a remedy", async () => {
  const fit = (table, options, settings) =>
    fitSeries(table, seasonalArima({ output: "y", ...options }), settings);
  await expect(fit(counted(quarterly), airline)).rejects.toThrow(/Give its period/);
  await expect(fit(counted(quarterly.slice(0, 14)), { ...airline, period: 12 })).rejects.toThrow(
    /needs at least 17 values/,
  );
  await expect(fit(counted([1, 0, 2, 3, 4]), { transform: "log" })).rejects.toThrow(/no logarithm/);
  await expect(fit({ time: flow.map((_, i) => i ** 1.7), y: flow }, {})).rejects.toThrow(/times are uneven/);
  await expect(fit(counted(flow), {}, { method: "nuts" })).rejects.toThrow(/method/);
  expect(() => seasonalArima({ output: "y", order: [1, 0] })).toThrow(/three whole numbers/);
  expect(() => seasonalArima({ output: "y", order: [1, 0, 0], drift: true })).toThrow(/one difference/);
  expect((await fit(counted(flow), { order: [0, 2, 1] })).warnings.map(({ code }) => code)).toContain(
    "at-bound",
  );
});

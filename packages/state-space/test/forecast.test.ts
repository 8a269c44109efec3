import { CovaryError, randomStream } from "@covary/core";
import { inline, threads } from "@covary/parallel";
import {
  autoregression,
  backtest,
  defaultSeries,
  fitEachSeries,
  fitSeries,
  loadEachSeries,
  loadSeries,
  seasonalArima,
} from "@covary/state-space";
import { expectClose, hasShared, thorough } from "@covary/testing";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { air } from "./airline.ts";

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const month = (i) => new Date(Date.UTC(2000, i, 1));
const day = (i) => new Date(Date.UTC(2024, 0, 1 + i));
const fit = (y, when = month, options = {}, columns = {}) =>
  fitSeries({ time: y.map((_, i) => when(i)), y, ...columns }, defaultSeries({ output: "y", ...options }));
const noisy = (count, truth, sd = 1, seed = 1) => {
  const random = randomStream(seed);
  return times(count, (i) => truth(i) + sd * random.normal());
};
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const worst = (values, truth) => Math.max(...Array.from(values, (value, k) => Math.abs(value - truth(k))));
const spiked = (i) => 100 + i / 3 + (i % 12 === 11 ? 60 : 0);
const growing = noisy(72, (i) => 4 + i / 60 + 0.2 * Math.sin((Math.PI * i) / 6), 0.04).map(Math.exp);

describe("the default forecast", () => {
  test.runIf(hasShared)(
    "carries on the airline passengers' growth and their growing season, and says so",
    async () => {
      const fitted = await fit(air.slice(0, 120));
      const { rmse, coverage } = await fitted.score({
        time: times(24, (i) => month(120 + i)),
        y: air.slice(120),
      });
      // R's ets has 72.6.
      expect(rmse).toBeLessThan(60);
      expect(coverage).toBeGreaterThan(0.85);
      expect(fitted.findings.join(" ")).toMatch(
        /every month.*yearly season.*grows with the level.*trend rises.*log scale/,
      );
      expect(fitted.warnings).toEqual([]);
    },
  );

  test.each([
    ["a December spike", 72, month, spiked, ["yearly season"]],
    [
      "hours of the day and days of the week",
      24 * 28,
      (i) => new Date(Date.UTC(2024, 0, 1, i)),
      (i) => 50 + 9 * Math.sin((Math.PI * i) / 12) - 20 * Number(i % 168 >= 120),
      ["daily season", "weekly season"],
    ],
    [
      "a year that is no whole number of weeks",
      208,
      (i) => day(7 * i),
      (i) => 10 * Math.cos((14 * Math.PI * i) / 365.25),
      ["yearly season"],
    ],
    ["a period in times that are numbers", 120, (i) => i, (i) => 20 * Number(i % 9 === 2), ["9-step season"]],
  ])("finds %s", async (_, count, when, truth, seasons) => {
    const fitted = await fit(noisy(count, truth), when);
    expect(fitted.setup.states.filter((name) => name.endsWith("season"))).toEqual(seasons);
    expect(worst((await fitted.forecast(Math.floor(count / 5))).mean, (k) => truth(count + k))).toBeLessThan(
      4,
    );
  });

  test("takes a cycle that drifts for no season, and follows it", async () => {
    const y = noisy(150, () => 0);
    for (let i = 2; i < y.length; i++) y[i] += 1.5 * y[i - 1] - 0.85 * y[i - 2];
    const fitted = await fit(y, (i) => 1821 + i);
    expect(fitted.setup.states).toEqual(["trend"]);
    expect(fitted.findings.at(-1)).toMatch(/^The forecast (is by|combines) ARIMA/);
  });

  test("does not depend on the unit, the order of the rows, repeats of them, or the first date", async () => {
    const y = noisy(60, spiked, 3);
    const usual = await (await fit(y)).forecast(12);
    const rows = y.map((value, i) => ({ time: month(i + 120), y: value * 1e6 })).reverse();
    const other = await (
      await fitSeries([...rows, ...rows], defaultSeries({ output: "y" }), { unit: "years" })
    ).forecast(12);
    for (const key of ["mean", "lower", "upper"])
      expectClose(
        other[key].map((value) => value / 1e6),
        usual[key],
        1e-3,
      );
    const [near, far] = await Promise.all(
      [-500, -1e7].map(async (shift) =>
        (await (await fit(y.map((value) => value + shift))).forecast(12)).upper.map((value) => value - shift),
      ),
    );
    expectClose(far, near, 1e-3);
  });

  test("sets a stray value aside with a warning, unless an event explains it", async () => {
    const y = noisy(72, spiked).with(40, 9999);
    const fitted = await fit(y);
    expect(fitted.warnings[0].message).toMatch(/9999 at 2003-05-01/);
    expect(worst((await fitted.forecast(12)).upper, (k) => spiked(72 + k))).toBeLessThan(10);
    const explained = await fit(y.with(40, 900), month, { events: { fair: month(40) } });
    expect(codes(explained)).toEqual([]);
    expect(worst((await explained.forecast(12)).mean, (k) => spiked(72 + k))).toBeLessThan(4);
  });

  test("takes a code that recurs far from the rest as missing, but not a yearly closure", async () => {
    const coded = await fit(noisy(72, spiked).map((value, i) => ([7, 30, 31].includes(i) ? -999 : value)));
    expect([
      coded.warnings[0].count,
      worst((await coded.forecast(12)).mean, (k) => spiked(72 + k)) < 4,
    ]).toEqual([3, true]);
    const closed = await fit(noisy(72, () => 100).map((value, i) => (i % 12 === 7 ? 0 : value)));
    expect([codes(closed), (await closed.forecast(8)).mean[7] < 3]).toEqual([[], true]);
  });

  test("forecasts a series that has ended to stay so", async () => {
    const fitted = await fit(noisy(120, () => 900, 200).map((value, i) => (i < 60 ? value : 0)));
    expect(Math.max(...(await fitted.forecast(12)).upper)).toBeLessThan(0.01);
    expect(fitted.findings).toContain("It learns from the latest 60 steps.");
  });

  test.runIf(thorough)(
    "has a year of hours beside the day and the week, with intervals of the noise's size",
    async () => {
      const truth = (i) =>
        100 +
        20 * Math.cos((Math.PI * i) / 4383) +
        9 * Math.sin((Math.PI * i) / 12) -
        15 * Number(i % 168 >= 120);
      const errors = noisy(20_000, () => 0);
      for (let i = 1; i < errors.length; i++) errors[i] += 0.95 * errors[i - 1];
      const { mean, sd } = await (
        await fit(
          errors.map((error, i) => truth(i) + error),
          (i) => new Date(Date.UTC(2024, 0, 1, i)),
        )
      ).forecast(168);
      expect(worst(mean.subarray(48), (k) => truth(20_048 + k))).toBeLessThan(6);
      expect(sd[167]).toBeLessThan(12);
    },
  );

  test("keeps a positive series positive, however it falls", async () => {
    expect(Math.min(...(await (await fit(noisy(40, (i) => 90 - 2 * i))).forecast(40)).lower)).toBeGreaterThan(
      0,
    );
    const counts = await (
      await fit(noisy(60, () => 0).map((value) => Math.max(0, Math.round(value))))
    ).forecast(5);
    expect([...counts.lower]).toEqual([0, 0, 0, 0, 0]);
  });

  test.runIf(thorough)("has 80% intervals that cover about that on simulated walks and noise", async () => {
    const hits = [];
    for (let seed = 0; seed < 150; seed++) {
      const y = noisy(46, () => 0, 1, seed);
      for (let i = 1; i < y.length; i++) y[i] += [0, 0.7, 1][seed % 3] * y[i - 1];
      const { lower, upper } = await (await fit(y.slice(0, 40))).forecast(6, { probability: 0.8 });
      hits.push(...y.slice(40).map((value, k) => value > lower[k] && value < upper[k]));
    }
    expect(Math.abs(hits.filter(Boolean).length / hits.length - 0.8)).toBeLessThan(0.08);
  });

  test("gives draws, quantiles and densities of one distribution", async () => {
    const fitted = await fit(growing.slice(0, 60));
    const table = { time: [month(71)] };
    const [whole, prediction, { data }] = await Promise.all([
      fitted.distribution(table),
      fitted.predict(table),
      fitted.draw(table, { count: 4000 }),
    ]);
    expectClose([...whole.cdf(prediction.lower), ...whole.cdf(prediction.upper)], [0.025, 0.975], 1e-6);
    for (const p of [0.05, 0.5, 0.95]) {
      const [value] = whole.quantile(p);
      expect(Math.abs(data.filter((each) => each < value).length / 4000 - p)).toBeLessThan(0.025);
      expect(
        Math.exp(whole.logDensity(value)[0]) /
          ((whole.cdf(value + 0.01)[0] - whole.cdf(value - 0.01)[0]) / 0.02),
      ).toBeCloseTo(1, 3);
    }
  });

  test("fills gaps from both sides, and splits the series into parts that sum to it", async () => {
    const y = noisy(96, spiked).map((value, i) => ([46, 47, 48].includes(i) ? null : value));
    const fitted = await fit(y);
    const [{ mean }, parts] = await Promise.all([fitted.predict(), fitted.states()]);
    expect(worst(mean, spiked)).toBeLessThan(3);
    expect(parts.names).toEqual(["trend", "yearly season", "short term"]);
    expect(
      worst(
        times(96, (i) => parts.mean[3 * i] + parts.mean[3 * i + 1] + parts.mean[3 * i + 2]),
        (i) => mean[i],
      ),
    ).toBeLessThan(0.5);
    expectClose([parts.mean[3 * 47], parts.mean[3 * 47 + 1]], [105 + 47 / 3, 55], 1);
    const { standardised } = await fitted.residuals();
    expect(Math.hypot(...standardised) / Math.sqrt(standardised.length)).toBeCloseTo(0.9, 0.3);
  });

  test("is a GP whose trend carries on where the times are uneven", async () => {
    const when = (i) => i + 0.45 * Math.sin(i * i);
    const fitted = await fit(
      noisy(60, (i) => 2 * when(i)),
      when,
    );
    expect(fitted.findings).toEqual(["The model is a Gaussian process, since the times are uneven."]);
    expect(Math.abs((await fitted.predict({ time: [90] })).mean[0] - 180)).toBeLessThan(6);
  });

  test("gives finite and ordered intervals, or a CovaryError, on any short series", async () => {
    const value = fc.oneof(
      fc.constantFrom(0, 5, null),
      fc.integer({ min: 1, max: 1e9 }),
      fc.double({ min: -1e3, max: 1e3, noNaN: true }).map((v) => Math.round(v * 1e6) / 1e6),
    );
    const series = fc.oneof(
      fc.array(value, { minLength: 4, maxLength: 30, size: "max" }),
      fc.array(fc.integer({ min: 1, max: 1e6 }), { minLength: 3, maxLength: 30 }),
      fc
        .tuple(fc.integer({ min: 3, max: 40 }), fc.integer({ min: -1, max: 1 }), fc.nat(2))
        .map(([n, slope, level]) => times(n, (i) => level + slope * i)),
    );
    await fc.assert(
      fc.asyncProperty(series, fc.constantFrom(defaultSeries, seasonalArima), async (y, make) => {
        const fitted = await fitSeries(
          { time: y.map((_, i) => month(3 * i)), y },
          make({ output: "y" }),
        ).catch((error) => expect(error).toBeInstanceOf(CovaryError));
        if (!fitted?.forecast) return;
        for (const { mean, sd, lower, upper } of [
          await loadSeries(fitted.save()).forecast(8),
          await fitted.predict(),
          await fitted.states(),
        ])
          expect(
            mean.every(
              (each, i) => Number.isFinite(each + sd[i] + lower[i] + upper[i]) && lower[i] <= upper[i],
            ),
          ).toBe(true);
      }),
      { seed: 2, numRuns: thorough ? 150 : 15 },
    );
  });
});

test("regressors and events get their coefficients, and their effects in a forecast", async () => {
  const price = noisy(214, () => 5, 1, 7);
  const holidays = [10, 45, 100, 151, 205];
  const truth = (i) =>
    -50 + 8 * Number(i % 7 === 5) - 3 * price[i] + 12 * Number(holidays.includes(i)) + 6 * Number(i >= 120);
  const events = { holiday: holidays.map(day), law: { from: day(120) }, never: day(400) };
  const fitted = await fit(
    noisy(200, truth),
    day,
    { regressors: ["price"], events },
    { price: price.slice(0, 200) },
  );
  for (const [k, [name, effect]] of Object.entries({ price: -3, holiday: 12, law: 6 }).entries()) {
    const row = fitted.summary()[k];
    expect([row.name, Math.abs(row.mean - effect) < 3 * row.sd, row.sd < 0.8]).toEqual([name, true, true]);
  }
  expect(fitted.warnings).toMatchObject([{ code: "aliased-columns", columns: ["never"] }]);
  const { mean } = await loadSeries(fitted.save()).predict({
    time: times(14, (k) => day(200 + k)),
    price: price.slice(200),
  });
  expect(worst(mean, (k) => truth(200 + k))).toBeLessThan(2);
  const twice = await fitted.predict({ time: [day(201), day(201)], price: [4, 6] });
  expect(twice.mean[1] - twice.mean[0]).toBeCloseTo(2 * fitted.summary()[0].mean, 6);
  await expect(fitted.forecast(3)).rejects.toThrow(/needs its regressors/);
});

describe("a backtest", () => {
  test("of a random walk model equals the naive forecast, whose errors on a line are the horizon", async () => {
    const table = { time: times(40, (i) => i), y: times(40, (i) => i + 1e-6 * Math.cos(i * i)) };
    const result = await backtest(table, seasonalArima({ output: "y", order: [0, 1, 0] }), {
      horizon: 3,
      origins: 4,
    });
    expect(result).toMatchObject({
      origins: [19, 24, 29, 34],
      refitted: true,
      period: 1,
      overall: { n: 12, coverage: 1 },
    });
    for (const key of ["horizon", "mae", "rmse", "naiveMae"])
      expectClose(
        result.byHorizon.map((row) => row[key]),
        [1, 2, 3],
        1e-4,
      );
  });

  test("sees no later row, and a saved fit gives the same one", async () => {
    const y = growing;
    const options = { horizon: 6, origins: 1 };
    const result = await loadSeries((await fit(y)).save()).backtest(options);
    const { mae } = await (await fit(y.slice(0, 36))).score({
      time: times(6, (k) => month(36 + k)),
      y: y.slice(36, 42),
    });
    expect([result.overall.mae, result.period]).toEqual([expect.closeTo(mae, 9), 12]);
    expect(result.overall.naiveMae).toBeCloseTo(
      times(6, (k) => Math.abs(y[36 + k] - y[24 + k])).reduce((a, b) => a + b) / 6,
      9,
    );
  });

  test("warns of a model that lacks the season, as its fit does", async () => {
    const table = { time: times(96, month), y: noisy(96, (i) => 60 * Number(i % 12 === 11)) };
    expect(codes(await fitSeries(table, seasonalArima({ output: "y", order: [1, 0, 0] })))).toEqual([
      "loses-to-rival",
    ]);
    const result = await (await fitSeries(table, autoregression({ output: "y" }))).backtest({
      origins: 3,
      horizon: 12,
    });
    expect([result.refitted, codes(result)]).toEqual([false, ["loses-to-rival"]]);
  });
});

test("many series are each fitted as they would be alone, on any executor, and saved as one", async () => {
  const values = { b: noisy(48, spiked), a: noisy(30, (i) => -i), empty: [null, null] };
  const rows = Object.entries(values)
    .flatMap(([shop, y]) => y.map((value, i) => ({ shop, time: month(i), y: value })))
    .sort((p, q) => q.time - p.time);
  const pool = thorough ? threads({ count: 2 }) : inline();
  const all = await fitEachSeries(rows, defaultSeries({ output: "y" }), { by: "shop", executor: pool });
  await pool.close?.();
  expect(all.warnings[0].message).toMatch(/1 of 3 series could not be fitted.*"empty"/);
  const restored = loadEachSeries(all.save());
  const { labels, mean, times: when } = await restored.forecast(2);
  expect([labels.shop, when]).toEqual([["a", "a", "b", "b"], [30, 31, 48, 49].map(month)]);
  expectClose(mean.subarray(2), (await (await fit(values.b)).forecast(2)).mean, 1e-9);
  expectClose(
    (await restored.predict({ shop: ["b", "a"], time: [month(49), month(30)] })).mean,
    [mean[3], mean[0]],
    1e-9,
  );
  await expect(restored.predict({ shop: ["c"], time: [month(3)] })).rejects.toThrow(/No series "c"/);
  expect(codes(await fitSeries(rows.slice(20, 50), defaultSeries({ output: "y" })))).toContain("tied-times");
});

import { halfNormal, poisson, uniform } from "@covary/distributions";
import {
  autoregression,
  defaultSeries,
  exponentialSmoothing,
  fitSeries,
  gpSeries,
  loadSeries,
  simulateSeries,
  stepModel,
} from "@covary/state-space";
import { expectClose, thorough } from "@covary/testing";
import fc from "fast-check";
import { afterEach, expect, test } from "vitest";
import { calendarOf, nextTimes } from "../src/calendar/grid.ts";

const zone = process.env.TZ;
afterEach(() => {
  if (zone === undefined) delete process.env.TZ;
  else process.env.TZ = zone;
});

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const utc = (...parts) => new Date(Date.UTC(...parts));
const weekday = (i) => utc(2024, 0, 1 + 7 * Math.floor(i / 5) + (i % 5));

function following(dates, count) {
  const columns = { dates: { unit: 1, origin: 0 } };
  const moments = Float64Array.from(dates, Number);
  return nextTimes(moments, columns, calendarOf(moments, columns), count);
}

const CALENDARS = {
  hours: (i) => utc(2024, 2, 29, i),
  days: (i) => utc(2024, 1, 1 + i),
  weekdays: weekday,
  "opening hours": (i) => new Date(Number(weekday(Math.floor(i / 2))) + (9 + (i % 2)) * 3.6e6),
  weeks: (i) => utc(2023, 11, 1 + 7 * i),
  "first days": (i) => utc(2020, i, 1),
  "last days": (i) => utc(2020, i + 1, 0),
  "thirtieth days": (i) => utc(2021, i, i % 12 === 1 ? 28 + Number(Math.floor(i / 12) % 4 === 3) : 30),
  "quarters' ends": (i) => utc(2010, 3 * i + 3, 0),
  "firsts and fifteenths": (i) => utc(2020, i >> 1, i % 2 ? 15 : 1),
  "last weekdays": (i) => utc(2015, i + 1, [-2, 0, 0, 0, 0, 0, -1][utc(2015, i + 1, 0).getUTCDay()]),
  years: (i) => utc(1980 + i, 6, 1),
  "local midnights": (i) => new Date(2024, 1, 20 + i),
  "local months": (i) => new Date(2021, i, 1),
  "local Mondays at nine": (i) => new Date(2024, 0, 1 + 7 * i, 9),
};

test.each(Object.keys(CALENDARS))("%s go on as they began, whichever few are absent", (name) => {
  fc.assert(
    fc.property(
      fc.constantFrom("UTC", "Europe/Berlin", "America/New_York", "Australia/Sydney"),
      fc.integer({ min: 60, max: 90 }),
      fc.uniqueArray(fc.integer({ min: 1, max: 58 }), { maxLength: 5 }),
      (place, count, absent) => {
        process.env.TZ = place;
        const all = times(count + 40, CALENDARS[name]);
        expect(
          following(
            all.slice(0, count).filter((_, i) => !absent.includes(i)),
            40,
          ),
        ).toEqual(all.slice(count));
      },
    ),
    { seed: 1, numRuns: 8 },
  );
});

test("a saved model keeps its time zone", async () => {
  process.env.TZ = "Europe/Berlin";
  const time = times(36, CALENDARS["local months"]);
  const bytes = (
    await fitSeries({ time: time.slice(0, 30), y: times(30, Math.sin) }, autoregression({ output: "y" }))
  ).save();
  process.env.TZ = "Asia/Tokyo";
  expect((await loadSeries(bytes).forecast(6)).times).toEqual(time.slice(30));
});

test.each(["normal", ...(thorough ? ["studentT"] : [])])(
  "a step model with %s noise keeps its season across gaps",
  async (noise) => {
    const all = times(84, CALENDARS.days);
    const value = (i) => 100 + 50 * Number(i % 7 === 4) + Math.cos(i * i);
    const kept = [...all.keys()].filter((i) => ![20, 75, 79, 80].includes(i));
    const model = exponentialSmoothing({ output: "y", period: 7, noise });
    const absent = await fitSeries({ time: kept.map((i) => all[i]), y: kept.map(value) }, model);
    const blank = await fitSeries(
      { time: all, y: all.map((_, i) => (kept.includes(i) ? value(i) : null)) },
      model,
    );
    const forecast = await absent.forecast(7);
    expectClose(
      forecast.mean,
      times(7, (k) => (k === 4 ? 150 : 100)),
      1.5,
    );
    expect(await blank.forecast(7)).toEqual(forecast);
    expect(await loadSeries(absent.save()).forecast(7)).toEqual(forecast);
    expect([
      absent.likelihood().count,
      (await absent.predict()).mean.length,
      (await blank.predict()).mean.length,
    ]).toEqual([80, 80, 84]);
    expect((await absent.predict({ time: [forecast.times[4]] })).mean[0]).toBeCloseTo(150, -0.5);
    expect((await simulateSeries(absent.data(), model)).cols).toBe(80);
  },
);

test("missing values at the end are forecast over, so the interval is that of their steps too", async () => {
  const parameters = { mean: 0, rho: [1], sigma: 1 };
  const fit = await fitSeries(
    { time: times(12, (i) => i), y: times(12, (i) => (i < 9 ? i % 2 : null)) },
    autoregression({ output: "y" }),
    { parameters },
  );
  expect((await fit.forecast(1)).sd[0]).toBeCloseTo(2, 1);
});

test.runIf(thorough)(
  "a GP takes 12 on monthly dates as a year, and warns of 24 days on hourly ones",
  async () => {
    const y = times(48, (i) => Math.sin((Math.PI * i) / 6) + 0.1 * Math.cos(i * i));
    const fit = (make, period) =>
      fitSeries({ time: times(48, make), y }, gpSeries({ output: "y", periods: [period] }), { unit: "days" });
    expect((await fit(CALENDARS["first days"], 12)).setup.states).toContain("season of 365.25");
    expect((await fit(CALENDARS.hours, 24)).warnings[0].message).toMatch(/For a daily season, give 1\./);
  },
);

test("a step model of counts is fitted across gaps", async () => {
  const model = stepModel(
    { output: "y", lags: 1, parameters: { base: halfNormal(5), carry: uniform(0, 1) } },
    ({ lags }, { base, carry }) => poisson(lags.at(0).mul(carry).add(base)),
  );
  const y = Array.from(
    (await simulateSeries({ time: times(300, (i) => i) }, model, { parameters: { base: 3, carry: 0.6 } }))
      .data,
  );
  const fit = await fitSeries(
    { time: [...y.keys()], y: y.map((value, i) => (i % 20 === 7 ? null : value)) },
    model,
  );
  for (const [k, truth] of [3, 0.6].entries())
    expect(Math.abs(fit.summary()[k].mean - truth)).toBeLessThan(3 * fit.summary()[k].sd);
});

test("opening hours are found at any step", () => {
  const all = times(
    169 * 5 * 8,
    (i) => new Date(Number(weekday(Math.floor(i / 169))) + 7 * 3.6e6 + (i % 169) * 3e5),
  );
  expect(following(all.slice(0, -845), 845)).toEqual(all.slice(-845));
});

test.each([
  ["the clocks", (date) => date.getHours()],
  ["the sun", (date) => date.getUTCHours()],
])("a daily season that follows %s keeps to them over daylight saving", async (_, hourOf) => {
  process.env.TZ = "Europe/Berlin";
  const time = times(24 * 13, (i) => utc(2024, 9, 17, i));
  const value = (date) => 100 * Number(hourOf(date) === 8) + Math.cos(Number(date) ** 1.1);
  const fit = await fitSeries({ time, y: time.map(value) }, defaultSeries({ output: "y" }));
  const forecast = await loadSeries(fit.save()).forecast(24);
  expect(forecast.times).toEqual(times(24, (i) => utc(2024, 9, 30, i)));
  expectClose(forecast.mean, forecast.times.map(value), 4);
  expect(fit.warnings).toEqual([]);
});

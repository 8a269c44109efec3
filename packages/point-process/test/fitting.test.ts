import { readdirSync, readFileSync } from "node:fs";
import { randomStream } from "@covary/core";
import { halfNormal, logNormal, normal } from "@covary/distributions";
import { fitMap, model } from "@covary/inference";
import * as pp from "@covary/point-process";
import { expectClose, expectError, hasShared, readColumns, readTable, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";

const { detections, fitDetection, fitPowerLaw, fitProcess, intensities, marks, simulateProcess } = pp;
const QUICK = { chains: 2, warmup: 300, draws: 400 };
const rowOf = (fit, name) => fit.summary().find((row) => row.name === name);
const codes = (fit) => fit.warnings.map(({ code }) => code);
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

function expectRecovered(fit, truth, prefix = "") {
  for (const [name, value] of Object.entries(truth)) {
    const row = rowOf(fit, prefix + name);
    expect(Math.abs(row.mean - value) / row.sd, `${name}, in posterior sds`).toBeLessThan(4);
  }
}

function releasesOf(detection, count, seed, middle) {
  const random = randomStream(seed, "releases");
  const spread = (centre, sd) => centre * Math.exp(sd * random.normal());
  const rows = Array.from({ length: count }, () => ({
    ...{
      size: spread(middle, 1.5),
      wind: spread(3, 0.5),
      pixel: spread(20, 0.8),
      albedo: random.uniform(),
      cosZenith: random.uniform(),
    },
    ...{ bands: spread(20, 1), resolution: spread(5, 1), noise: spread(1, 0.7) },
  }));
  const chances = pp.detectionAt(detection, rows);
  return rows.map((row, i) => ({ ...row, detected: random.uniform() < chances[i] }));
}

/** The log likelihood with every parameter fixed. */
async function logLikelihoodOf(events, options) {
  const fixed = model((m) => {
    m.sample("unused", normal(0, 1));
    pp.observeProcess(m, events, options);
  });
  return (await fitMap(fixed)).logLikelihood;
}

describe("the likelihood", () => {
  const windows = [{ start: 0, end: 10 }];
  const constant = intensities.constant({ rate: 2 });

  test("times are sorted, ties count, and the quiet end and the gaps are right", async () => {
    expectClose(
      await logLikelihoodOf({ time: [2, 1, 1] }, { windows, intensity: constant }),
      3 * Math.LN2 - 20,
      1e-12,
    );
    const gapped = [{ start: 20, end: 21 }, ...windows];
    expectClose(await logLikelihoodOf([], { windows: gapped, intensity: constant }), -22, 1e-12);
    await expectError(
      () => fitProcess({ time: [2, 11] }, { windows }),
      "invalid-data",
      /Row 1 .* outside every window/,
    );
    await expectError(() => fitProcess({ time: [2] }, {}), "invalid-option", /quiet time counts/);
    await expectError(
      () => fitProcess([], { windows: [...windows, { start: 9, end: 12 }] }),
      "invalid-data",
      /overlap/,
    );
    expect(
      codes(await fitProcess({ time: [2, 1, 1] }, { windows, intensity: "hawkes", ...QUICK })),
    ).toContain("tied-times");
  });

  test("of a Hawkes process and of a renewal process has its closed form", async () => {
    const hawkes = intensities.hawkes({ background: 0.5, branching: 0.4, decay: 2 });
    const triggered = 0.4 * (2 - Math.exp(-18) - Math.exp(-16));
    expectClose(
      await logLikelihoodOf({ time: [1, 2] }, { windows, intensity: hawkes }),
      Math.log(0.5 * (0.5 + 0.8 * Math.exp(-2))) - 5 - triggered,
      1e-12,
    );
    const renewal = intensities.weibullRenewal({ scale: 4, shape: 2 });
    expectClose(
      await logLikelihoodOf({ time: [2, 6] }, { windows, intensity: renewal }),
      Math.log(0.25 * 0.5) - 2.25,
      1e-12,
    );
  });

  test("of a thinned renewal process of shape 1 is that of a Poisson process", async () => {
    const parts = {
      windows,
      marks: marks.logNormal({ logMean: 0, logSd: 1 }),
      detection: detections.hill({ q50: 2, slope: 2 }),
    };
    const { events } = simulateProcess({ ...parts, intensity: intensities.constant({ rate: 8 }) });
    const both = [intensities.weibullRenewal({ scale: 1 / 8, shape: 1 }), intensities.constant({ rate: 8 })];
    expectClose(
      await logLikelihoodOf(events, { ...parts, intensity: both[0] }),
      await logLikelihoodOf(events, { ...parts, intensity: both[1] }),
      0.01,
    );
  });

  test("of overpasses is Poisson in the events under way", async () => {
    const options = { overpasses: { time: [1, 2, 3] }, duration: 6, intensity: constant };
    expectClose(await logLikelihoodOf({ time: [2, 2] }, options), 2 * Math.log(0.5) - 1.5, 1e-12);
    await expectError(
      () => fitProcess({ time: [2.5] }, options),
      "invalid-data",
      /not the time of an overpass/,
    );
  });
});

describe("simulating and refitting recovers", () => {
  test.runIf(thorough).each([
    ["constant", { rate: 200 }, 10],
    ["diurnal", { rate: 4, amplitude: 3, peakHour: 16 }, 100],
    ["seasonal", { rate: 2, amplitude: 1.2, peakDay: 170 }, 700],
    ["diurnalSeasonal", { rate: 4, daily: 2, yearly: 1, peakHour: 12, peakDay: 210 }, 200],
    ["modulatedDiurnal", { rate: 4, summer: 3, winter: 1, peakHour: 13 }, 200],
    ["operational", { active: 8, idle: 1, startHour: 7, endHour: 17 }, 100],
    ["weibullRenewal", { scale: 0.4, shape: 2.5 }, 100],
    ["periodicBatch", { background: 1, peak: 20, period: 0.73, width: 0.06 }, 100],
    ["coalMine", { extraction: 9, maintenance: 1, idle: 3 }, 100],
    ["landfill", { rate: 5, daily: 1.5, pressure: 2, pressurePeriod: 6.1, peakHour: 14 }, 300],
    ["offshore", { rate: 4, tidal: 1.5, operations: 2 }, 100],
    ["wetlandPermafrost", { peak: 5, frozen: 0.2, thawDay: 130, freezeDay: 270, width: 10 }, 700],
    ["livestockFeedlot", { rate: 2, feeding: 5, morningHour: 6, eveningHour: 18, width: 1.5 }, 100],
    ["hawkes", { background: 1, branching: 0.6, decay: 4 }, 300],
  ])("%s", async (intensity, truth, end) => {
    const windows = [{ start: 0, end }];
    const { events } = simulateProcess({ intensity: intensities[intensity](truth), windows, seed: 1 });
    const fit = await fitProcess(events, { intensity, windows, ...QUICK });
    expectRecovered(fit, truth, "intensity.");
    expect(Math.max(...fit.summary().map(({ rHat }) => rHat))).toBeLessThan(1.05);
    expect(fit.rescaling().pValue).toBeGreaterThan(0.001);
  });

  const line = { intercept: -3, slope: 1.5 };
  test
    .runIf(thorough)
    .each([
      ["hill", { q50: 300, slope: 2 }],
      ["logistic", { q50: 400, slope: 0.01 }],
      ["logLogistic", { intercept: -9, slope: 1.5 }],
      ["additiveMulti", { intercept: -6, slope: 1.5, wind: -1, pixel: -0.5, albedo: 1, cosZenith: 1 }],
      ["varyingCoefficient", { ...line, albedo: 0.6, cosZenith: 0.4 }, { centre: 0 }],
      ["spectralAware", { ...line, bands: 0.3, resolution: -0.4, albedo: 1 }],
      ["fullVarying", { ...line, noise: -0.5, albedo: 0.6, cosZenith: 0.4, bands: 0.1 }, { centre: 0 }],
      ...["concentrationProxy", "snrBased", "probit", "cloglog"].map((name) => [name, line]),
    ])("%s", async (name, truth, fixed = {}) => {
    const releases = releasesOf(detections[name](truth), 600, 1, 400);
    const fit = await fitDetection(releases, { detection: detections[name](fixed), ...QUICK });
    expectRecovered(fit, truth);
    expectClose(
      fit.detection({ size: ["q50", "q90"].map((each) => rowOf(fit, each).mean) }).mean,
      [0.5, 0.9],
      0.02,
    );
  });

  test.runIf(thorough)("a thinned renewal process", async () => {
    const parts = {
      windows: [{ start: 0, end: 300 }],
      marks: marks.logNormal({ logMean: 0, logSd: 1 }),
      detection: detections.hill({ q50: 1, slope: 2 }),
    };
    const truth = { scale: 0.4, shape: 3 };
    const { events } = simulateProcess({ ...parts, intensity: intensities.weibullRenewal(truth) });
    const fit = await fitProcess(events, { ...parts, intensity: "weibullRenewal", ...QUICK });
    expectRecovered(fit, truth, "intensity.");
    expect(fit.rescaling().pValue).toBeGreaterThan(0.001);
  });

  test.each(["nuts", "variational", "laplace"])(
    "the rate from overpasses in changing wind, by %s",
    async (method) => {
      const overpasses = Array.from({ length: 600 }, (_, time) => ({ time, wind: 1 + (time % 5), pixel: 5 }));
      const watch = { overpasses, duration: 12, detection: detections.concentrationProxy(line) };
      const { events } = simulateProcess({
        ...watch,
        intensity: intensities.constant({ rate: 3 }),
        marks: marks.logNormal({ logMean: 5, logSd: 1 }),
      });
      expectRecovered(await fitProcess(events, { ...watch, intensity: "constant", method }), {
        "intensity.rate": 3,
        "marks.logMean": 5,
        "marks.logSd": 1,
        trueCount: 900,
      });
    },
  );
});

test.runIf(thorough)(
  "the 90% interval of the total mass covers it, within 3 standard errors over 100 repeats",
  async () => {
    const [windows, sensor] = [[{ start: 0, end: 200 }], detections.hill({ q50: 100, slope: 2 })];
    const truth = 3 * 200 * 2 * Math.exp(4.5 + 0.5);
    let covered = 0;
    for (let seed = 0; seed < 100; seed++) {
      const { events } = simulateProcess({
        intensity: intensities.constant({ rate: 3 }),
        marks: marks.logNormal({ logMean: 4.5, logSd: 1 }),
        detection: sensor,
        windows,
        seed,
      });
      const fit = await fitProcess(events, {
        intensity: "constant",
        windows,
        releases: releasesOf(sensor, 150, seed, 100),
        duration: 2,
        seed,
        ...QUICK,
        chains: 1,
      });
      const { hdiLow, hdiHigh } = fit.summary({ probability: 0.9 }).find(({ name }) => name === "totalMass");
      covered += Number(hdiLow <= truth && truth <= hdiHigh);
    }
    expectClose(covered, 90, 9);
  },
);

test("a fit warns where rate and detection cannot be told apart, and where a model or its prior is wrong", async () => {
  const windows = [{ start: 0, end: 100 }];
  const { events } = simulateProcess({
    intensity: "periodicBatch",
    marks: marks.logNormal({ logMean: 9 }),
    windows,
  });
  expect(
    codes(await fitProcess(events, { intensity: "constant", detection: "hill", windows, ...QUICK })),
  ).toEqual(expect.arrayContaining(["not-identified", "poor-fit"]));
  expect(
    codes(
      await fitProcess(events, {
        intensity: intensities.constant({ rate: halfNormal(0.1) }),
        windows,
        ...QUICK,
      }),
    ),
  ).toContain("prior-conflict");
});

test("the default detection curve follows the units, and a user's own is saved as a graph", async () => {
  const releases = releasesOf(detections.hill({ q50: 5, slope: 3 }), 80, 2, 5);
  const q50 = async (unit) =>
    rowOf(
      await fitDetection(
        releases.map((row) => ({ ...row, size: row.size * unit })),
        { method: "laplace" },
      ),
      "q50",
    ).mean / unit;
  expectClose(await q50(1e6), await q50(1e-3), 0, 1e-4);
  const windy = pp.defineDetection(
    "windy",
    { parameters: { edge: logNormal(0, 2) }, conditions: { wind: [0, 50] } },
    (size, { edge }, { wind }) => size.div(wind.mul(edge)).log(),
  );
  const fit = await fitDetection(releases, { detection: windy(), ...QUICK, draws: 100 });
  const expected = mean(fit.posterior.matrix("edge").data.map((edge) => 6 / (6 + 2 * edge)));
  expectClose(pp.loadProcess(fit.save()).detection([{ size: 6, wind: 2 }]).mean, [expected], 1e-12);
});

describe("the power law", () => {
  const [sizes, c] = [marks.powerLaw({ alpha: 1.8 }), -0.8];
  const sensor = pp.defineDetection("edge", { parameters: {}, link: "probit" }, (size) =>
    size.div(400).log().div(0.45),
  )();

  test("has the closed form's mean detection", () => {
    const { meanDetection } = pp.missingMass({ marks: sizes, detection: sensor }).exact;
    expectClose(
      [meanDetection, (meanDetection * (1e6 ** c - 10 ** c)) / c],
      [0.0556876, 0.011031258],
      0,
      1e-6,
    );
  });

  test("is recovered from 20,000 true events", async () => {
    const { events } = simulateProcess({
      intensity: intensities.constant({ rate: 200 }),
      marks: sizes,
      detection: sensor,
      windows: [{ start: 0, end: 100 }],
    });
    expectClose(events.size.length, 20_000 * 0.0556876, 4 * Math.sqrt(1114));
    expectRecovered(await fitPowerLaw(events, { ...QUICK, thin: 1 }), {
      alpha: 1.8,
      x0: 400,
      sigma: 0.45,
      trueCount: 20_000,
      meanDetection: 0.0556876,
    });
  });

  test.each([
    [[], {}, /empty/],
    [[20, Number.NaN], {}, /NaN/],
    [[20, -1], {}, /Row 1 .* outside the limits/],
    [[2e6], {}, /outside the limits/],
    [[20], { lower: 30, upper: 5 }, /lower limit below/],
    [[20], { upper: Infinity }, /upper must be/],
  ])("refuses %j %j", (size, options, message) =>
    expect(fitPowerLaw({ size }, options)).rejects.toThrow(message),
  );
});

describe("operational predictions", async () => {
  const windows = [{ start: 0, end: 50 }];
  const parts = {
    marks: marks.logNormal({ logMean: 2, logSd: 1 }),
    detection: detections.hill({ q50: Math.exp(2), slope: 2 }),
    windows,
    duration: 3,
  };
  const fitOf = (truth, intensity) =>
    fitProcess(simulateProcess({ ...parts, intensity: truth }).events, { ...parts, intensity, ...QUICK });
  const fit = await fitOf(intensities.constant({ rate: 3 }), "constant");
  const over = (f) => mean(fit.posterior.matrix("intensity.rate").data.map(f));

  test("equal the constant rate's closed forms, draw by draw", () => {
    const found = fit.forecast({ from: 50, to: 50.5, threshold: Math.exp(2) });
    const expected = {
      expectedCount: over((rate) => rate / 2),
      probabilityOfEvent: over((rate) => 1 - Math.exp(-rate / 2)),
      wait: over((rate) => 1 / rate),
      activeShare: over((rate) => 1 - Math.exp(-rate / 8)),
      massPerEvent: 3 * Math.exp(2.5),
      totalMass: over((rate) => 1.5 * rate * Math.exp(2.5)),
      exceedance: 0.5,
      anyExceedance: over((rate) => 1 - Math.exp(-rate / 4)),
    };
    for (const [name, value] of Object.entries(expected)) expectClose(found[name].mean, value, 0, 1e-8);
    expectClose(
      fit.survival(50, [51, 52]).mean,
      [1, 2].map((days) => over((rate) => Math.exp(-days * rate))),
      1e-12,
    );
    expectClose(fit.rate([3], { detected: true }).mean, [over((rate) => rate / 2)], 1e-9);
  });

  test.runIf(thorough)("aim a visit at the peak, and label the source", async () => {
    const daily = await fitOf(
      intensities.diurnal({ rate: 0.6, amplitude: 0.5 }),
      intensities.diurnal({ amplitude: 0.3, peakHour: 14 }),
    );
    expectClose(24 * daily.forecast({ from: 0, to: 1, visit: 2 / 24 }).bestVisit.start, 13, 0.01);
    const label = (which, days, count) =>
      which.persistency({ from: 50, to: 50 + days, detections: count }).label;
    expect([label(fit, 7, 4), label(daily, 7, 1), label(fit, 7, 0), label(fit, 0.5, 0)]).toEqual([
      "persistent",
      "intermittent",
      "mitigated",
      "unknown",
    ]);
  });
});

test.each(
  readdirSync(new URL("./fixtures/format-1/", import.meta.url)).filter((file) => file.endsWith(".covary")),
)("the saved model %s opens whole", (file) => {
  const read = (name) => readFileSync(new URL(`./fixtures/format-1/${name}`, import.meta.url));
  const fit = pp.loadProcess(read(file));
  const { rate, detection, means } = JSON.parse(read("expected.json"))[file];
  expectClose(
    fit.summary().map((row) => row.mean),
    means,
    1e-9,
    1e-9,
  );
  if (rate) expectClose(fit.rate([1.3, 7]).mean, rate, 1e-9);
  if (detection) expectClose(fit.detection({ size: [30, 200] }).mean, detection, 1e-9);
});

describe.runIf(hasShared)("on real data", () => {
  const where = (file, column, value) => {
    const table = readTable(file);
    return Object.fromEntries(
      Object.entries(table).map(([name, cells]) => [
        name,
        cells.filter((_, i) => table[column][i] === value),
      ]),
    );
  };
  const releases = (operator) => where("methane_controlled_release.csv", "operator", operator);
  const columns = { size: "release_kgh" };

  test.each([
    ["Kairos", [-6.873, 4.074, 5.4, -21.7413]],
    ["GHGSat-AV", [-3.968, 2.298, 5.62, -15.5105]],
  ])("%s has the reference curve", async (operator, reference) => {
    const { estimates, logLikelihood } = await fitMap(
      model((m) => pp.observeReleases(m, releases(operator), { detection: "log_logistic", columns })),
      { priorWeight: 0 },
    );
    expectClose([estimates.intercept, estimates.slope, estimates.q50, logLikelihood], reference, 0, 1e-3);
    const fit = await fitDetection(releases(operator), { columns });
    expectClose(rowOf(fit, "q50").mean, reference[2], rowOf(fit, "q50").sd / 2);
  });

  test.each([
    ["CarbonMapper", 8.6],
    ["MethaneAIR", 29],
  ])("%s, though separated, gets a finite answer and a warning", async (operator, edge) => {
    const fit = await fitDetection(releases(operator), { columns });
    const { hdiLow, hdiHigh } = rowOf(fit, "q50");
    expect([codes(fit).includes("separated"), hdiLow < edge && edge < hdiHigh && hdiHigh < 3 * edge]).toEqual(
      [true, true],
    );
  });

  test.runIf(thorough)(
    "each instrument's plumes converge, and the satellite's threshold is above the aircraft's",
    async () => {
      const thresholds = [];
      for (const instrument of ["GAO", "tan", "emi"]) {
        const fit = await fitPowerLaw(where("methane_plumes.csv", "instrument", instrument), {
          columns: { size: "rate_kgh" },
        });
        expect(fit.converged).toBe(true);
        if (instrument === "GAO")
          expect(fit.warnings).toContainEqual(
            expect.objectContaining({ code: "at-bound", parameters: ["alpha"] }),
          );
        thresholds.push(rowOf(fit, "x0").mean);
      }
      expect(thresholds[2]).toBeGreaterThan(2 * thresholds[0]);
    },
  );

  test.runIf(thorough)("the coal disasters fall from about three a year to about one", async () => {
    const fit = await fitProcess(
      { time: readColumns("coal.csv").date },
      { windows: [{ start: 1851, end: 1963 }], ...QUICK },
    );
    const { mean: rates, lower, upper } = fit.rate([1870, 1915]);
    expectClose(rates, [3.2, 0.9], 0.4);
    expect(lower[0]).toBeGreaterThan(upper[1]);
    await expectError(() => fit.rate([2000]), "invalid-data", /longer horizon/);
  });
});

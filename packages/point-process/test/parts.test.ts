import { model } from "@covary/inference";
import { periodic } from "@covary/kernels";
import {
  curves,
  defineIntensity,
  detectionAt,
  detections,
  intensities,
  intensityAt,
  missingMass,
  observeProcess,
  observeReleases,
  simulateProcess,
} from "@covary/point-process";
import { expectClose, expectError, finiteDifferences } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";

const grid = (from, to, count) =>
  Float64Array.from({ length: count + 1 }, (_, i) => from + ((to - from) * i) / count);
const S = (x) => 1 / (1 + Math.exp(-x));
const CLIPPED = {
  diurnal: { rate: 1, amplitude: 3 },
  seasonal: { rate: 1, amplitude: 3 },
  diurnalSeasonal: { rate: 1, daily: 2, yearly: 2 },
  modulatedDiurnal: { rate: 1, summer: 3, winter: 2 },
  landfill: { rate: 1, daily: 2 },
  offshore: { rate: 0.5, tidal: 2 },
  livestockFeedlot: { rate: 0.2, yearly: 2 },
  operational: { startHour: 21.3, endHour: 5.1 },
  wetlandPermafrost: { thawDay: 300, freezeDay: 100 },
};

test.each([
  ...Object.keys(intensities).map((name) => [name, {}, 1e-6]),
  ...Object.entries(CLIPPED).map((each) => [...each, 1e-4]),
])("the integral of %s %j agrees with fine quadrature", (name, settings, tolerance) => {
  const isHazard = ["hawkes", "weibullRenewal"].includes(name);
  const [from, to, count] = [
    80.3,
    isHazard ? 83 : /^(seasonal|wetland)/.test(name) ? 700 : 97.9,
    isHazard ? 4000 : 200_000,
  ];
  const { rate } = intensityAt(intensities[name](settings), grid(from, to, count));
  const simpson =
    rate.reduce((sum, value, i) => sum + value * (i % count === 0 ? 1 : i % 2 ? 4 : 2), 0) *
    ((to - from) / count / 3);
  expectClose(intensityAt(intensities[name](settings), [from, to]).integral[1], simpson, 0, tolerance);
  expect(rate.every((value) => value >= 0)).toBe(true);
});

function expectGradient(body) {
  const density = model(body).logDensity();
  return (point) => {
    const gradient = new Float64Array(point.length);
    expect(Number.isFinite(density.evaluate(point, gradient))).toBe(true);
    expectClose(
      gradient,
      finiteDifferences((at) => density.evaluate(at, at.slice()), point, 1e-5),
      1e-4,
      1e-5,
    );
  };
}

test.each(Object.keys(intensities))(
  "the gradient of a thinned %s agrees with finite differences",
  (intensity) => {
    const windows = [
      { start: 0.2, end: 3 },
      { start: 120.1, end: 124 },
    ];
    const events = { time: [0.5, 0.9, 2.7, 121.3, 122.45], size: [3, 9, 4, 20, 7] };
    const body = (m) =>
      observeProcess(m, events, {
        windows,
        intensity,
        detection: intensity === "hawkes" ? undefined : "hill",
      });
    const free = ({ name, shape }, i) =>
      Array.from(
        { length: shape[0] ?? 1 },
        (_, k) =>
          ({ startHour: 6.2, endHour: 17, thawDay: 118, freezeDay: 270, rate: 2, lengthScale: 3 })[
            name.split(".").at(-1)
          ] ?? 0.3 * Math.sin(i + k),
      );
    expectGradient(body)(
      Float64Array.from(
        model(body)
          .sites.filter(({ role }) => role === "latent")
          .flatMap(free),
      ),
    );
  },
);

test("a parameter called the peak is the peak, and Sunday's maintenance is on Sunday", () => {
  const peakOf = (intensity, to, sign = 1) => {
    const times = grid(0, to, 9600);
    const { rate } = intensityAt(intensity, times);
    return times[rate.reduce((best, value, i) => (sign * value > sign * rate[best] ? i : best), 0)];
  };
  expectClose(24 * peakOf("diurnal", 1), 14, 0.01);
  expectClose(peakOf("seasonal", 365), 196, 0.05);
  expectClose(peakOf(intensities.coalMine({ extraction: 5, idle: 5 }), 7, -1), 6.5, 0.01);
  const night = intensities.operational({ active: 8, idle: 1, startHour: 22, endHour: 6 });
  expectClose(intensityAt(night, [0.1, 0.5, 0.99]).rate, [8, 1, 8], 1e-9);
});

test("the rates follow their formulas", () => {
  const [t, h] = [200.3, 7.2];
  const [d, y] = [
    (peak) => Math.cos((2 * Math.PI * (h - peak)) / 24),
    Math.cos((2 * Math.PI * (t - 196)) / 365.25),
  ];
  const B = (x, w) => Math.exp(-(x * x) / (2 * w * w));
  const cases = [
    ["diurnalSeasonal", { rate: 3, daily: 2, yearly: 1 }, 3 + 2 * d(14) + y],
    ["modulatedDiurnal", { rate: 4, summer: 3, winter: 1 }, 4 + (2 + y) * d(14)],
    ["periodicBatch", { background: 1, peak: 9, period: 0.5 }, 1 + 8 * B(0.05, 0.025)],
    [
      "landfill",
      { rate: 4, yearly: 2, daily: 1, pressure: 0.5 },
      4 + 2 * y + d(15) + 0.5 * Math.sin((2 * Math.PI * t) / 5),
    ],
    [
      "offshore",
      { rate: 4, tidal: 1, operations: 2 },
      4 + Math.sin((2 * Math.PI * t) / 0.5175) + 2 * S(50 * (h - 7)),
    ],
    ["wetlandPermafrost", { peak: 5, frozen: 1 }, 1 + 4 * S((t - 120) / 15) * (1 - S((t - 280) / 15))],
    ["livestockFeedlot", { rate: 3, feeding: 2, yearly: 1 }, 3 + 2 * (B(h - 7, 2) + B(h - 17, 2)) + y],
  ];
  for (const [name, settings, rate] of cases)
    expectClose(intensityAt(intensities[name](settings), [t]).rate, [rate], 1e-6);
});

const VIEW = {
  size: 900,
  wind: 3,
  pixel: 30,
  albedo: 0.3,
  cosZenith: 0.8,
  bands: 50,
  resolution: 7,
  noise: 2,
};
const [x, line] = [Math.log(10), { intercept: -3, slope: 1.1 }];
const lit = { albedo: 0.5, cosZenith: 0.2 };

test.each([
  ["hill", { q50: 450, slope: 2 }, 0.8],
  ["logistic", { q50: 800, slope: 0.02 }, S(2)],
  ["logLogistic", line, S(-3 + 1.1 * Math.log(900))],
  ["concentrationProxy", line, S(-3 + 1.1 * x)],
  [
    "additiveMulti",
    { ...line, ...lit, wind: -1, pixel: -0.5 },
    S(-3 + 1.1 * Math.log(900) - Math.log(3) - 0.5 * Math.log(30) + 0.31),
  ],
  ["varyingCoefficient", { ...line, ...lit }, S(-3 + 1.41 * x)],
  ["snrBased", line, S(-3 + 1.1 * Math.log(5 * Math.sqrt(0.3)))],
  [
    "spectralAware",
    { ...line, bands: 0.2, resolution: -0.5, albedo: 1 },
    S(-2.7 + 1.1 * x + 0.2 * Math.log(50) - 0.5 * Math.log(7)),
  ],
  [
    "fullVarying",
    { ...line, ...lit, bands: 0.1, noise: -1 },
    S(-3 - Math.LN2 + (1.41 + 0.1 * Math.log(50)) * x),
  ],
  ["probit", { intercept: 1 - x, slope: 1 }, 0.8413447460685429],
  ["cloglog", line, 1 - Math.exp(-Math.exp(-3 + 1.1 * x))],
])("%s follows its formula, and has the right gradient", (name, settings, probability) => {
  expectClose(detectionAt(detections[name](settings), [VIEW]), [probability], 1e-11);
  const rows = [20, 900, 300, 4000].map((size, i) => ({ ...VIEW, size, detected: i % 2 }));
  const body = (m) => observeReleases(m, rows, { detection: name });
  expectGradient(body)(new Float64Array(model(body).logDensity().dimension).fill(-0.4));
});

test("a probability of detection is in [0, 1], and never falls with the size", () => {
  const size = fc.double({ min: 0, max: 1e12, noNaN: true });
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(detections)), size, size, size, (name, a, b, wind) => {
      const [low, high] = detectionAt(
        name,
        [Math.min(a, b), Math.max(a, b)].map((each) => ({ ...VIEW, wind, size: each })),
      );
      expect(low >= 0 && low <= high + 1e-15 && high <= 1).toBe(true);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test.each([
  ["default", 0.18319, 2.6756, 2.0403],
  ["abandonedWell", 0.01934, 4.5633, 11.331],
  ["compressor", 0.054659, 1.7047, 10.732],
  ["superEmitter", 0.2939, 1.7583, 1.9351],
  ["extremeSkew", 0.079299, 9.1411, 1.3795],
  ["sharpSensor", 0.0016946, 44.806, 13.17],
  ["softSensor", 0.31661, 1.1632, 2.7154],
])(
  "the %s scenario has its exact limits, and a simulation is within 4 standard errors",
  (scenario, ...limits) => {
    const { exact, simulated, events } = missingMass({ scenario, rate: 100, days: 1000 });
    expectClose([exact.meanDetection, exact.overestimation, exact.scalingFactor], limits, 0, 2e-4);
    expectClose(simulated.count, 1e5, 4 * Math.sqrt(1e5));
    expectClose(simulated.detectedCount, exact.detectedCount, 4 * Math.sqrt(exact.detectedCount));
    // The missed mass has a light tail, unlike the detected, so its standard error can be trusted.
    const error = Math.sqrt(
      events.size.reduce((sum, size, i) => sum + (1 - events.detected[i]) * size ** 2, 0),
    );
    const missed = ({ mass, detectedMass }) =>
      (mass - detectedMass) / (exact.mass / exact.count / exact.meanSize);
    expectClose(missed(simulated), missed(exact), 4 * error);
  },
);

test("with no events the ratios are null, and replicates give the median one", () => {
  expect(missingMass({ rate: 0 }).simulated).toMatchObject({
    count: 0,
    mass: 0,
    scalingFactor: null,
    overestimation: null,
  });
  const blind = missingMass({ detection: detections.hill({ q50: 1e30 }) }).simulated;
  expect(blind).toMatchObject({ missingShare: 1, scalingFactor: Infinity, overestimation: null });
  const factors = [3, 4, 5, 6, 7].map((seed) => missingMass({ seed }).simulated.scalingFactor);
  expect(missingMass({ seed: 3, count: 5 }).simulated.scalingFactor).toBe(factors.sort((a, b) => a - b)[2]);
});

test.each([
  ...Object.keys(intensities).filter((name) => !/hawkes|weibull/.test(name)),
  intensities.cox({ kernel: periodic({ period: 50, lengthScale: 1 }) }),
])("simulated times follow their intensity (%#), by Kolmogorov's test at the level 0.001", (intensity) => {
  const { time } = simulateProcess({ intensity, windows: [{ start: 0, end: 1000 }], seed: 2 }).all;
  const { integral } = intensityAt(intensity, [0, ...time, 1000], { seed: 2 });
  const total = integral.at(-1);
  expectClose(time.length, total, 4 * Math.sqrt(total));
  expect(
    time.reduce((most, _, i) => Math.max(most, Math.abs(integral[i + 1] / total - i / time.length)), 0),
  ).toBeLessThan(1.95 / Math.sqrt(time.length));
});

test("a Hawkes process and a renewal process have their mean rates", () => {
  const count = (intensity) =>
    simulateProcess({ intensity, windows: [{ start: 0, end: 5000 }] }).all.time.length;
  expectClose(
    count(intensities.hawkes({ background: 1, branching: 0.5, decay: 3 })),
    10_000,
    4 * Math.sqrt(5000 / 0.5 ** 3),
  );
  expectClose(
    count(intensities.weibullRenewal({ scale: 1, shape: 2 })),
    5000 / 0.886227,
    4 * 0.523 * Math.sqrt(5642),
  );
});

test("an exploding process stops at the limit and says so", () => {
  const { all, complete, warnings } = simulateProcess({
    intensity: intensities.hawkes({ branching: 1.2 }),
    windows: [{ start: 0, end: 1e6 }],
    maxEvents: 3000,
  });
  expect([all.time.length, complete, warnings[0].code]).toEqual([3000, false, "event-limit"]);
});

test("a user's intensity is integrated, and bad parts are refused by name", async () => {
  const fading = defineIntensity("fading", { life: 3 }, ({ life }) =>
    curves.of((time) => time.div(life).neg().exp(), 1),
  );
  expectClose(intensityAt(fading(), [0, 6]).integral, [0, 3 * (1 - Math.exp(-2))], 1e-10);
  await expectError(() => intensityAt("daily", [0]), "invalid-option", /"diurnal"/);
  await expectError(
    () => intensityAt(intensities.constant({ rate: -1 }), [0]),
    "invalid-option",
    /rate must be/,
  );
  await expectError(() => intensities.diurnal({ phase: 1 }), "invalid-option", /peakHour/);
  await expectError(() => intensityAt("diurnal_seasonal", [0, 1.7e9]), "too-large", /in days/);
  await expectError(() => detectionAt("probit", [{ size: 1, pixel: 3 }]), "invalid-data", /no column "wind"/);
});

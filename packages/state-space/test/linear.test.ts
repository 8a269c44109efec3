import { readFileSync } from "node:fs";
import { halfNormal, normal } from "@covary/distributions";
import { model } from "@covary/inference";
import { matern } from "@covary/kernels";
import {
  fitSeries,
  gpSeries,
  likelihoodRatio,
  linearModel,
  loadSeries,
  observeSeries,
  param,
  simulateSeries,
  thermalNetwork,
} from "@covary/state-space";
import {
  expectClose,
  expectError,
  finiteDifferences,
  hasShared,
  readColumns,
  thorough,
} from "@covary/testing";
import fc from "fast-check";
import { describe, expect, test } from "vitest";

const { models } = JSON.parse(readFileSync(new URL("./fixtures/kalman.json", import.meta.url), "utf8"));
const tableOf = (y) => ({ time: y.map((_, i) => i), y });
const positive = (start) => param(start, { bounds: [0, Infinity] });
const squares = (values) => values.map((value) => value * value);
const estimates = (fit) => Object.fromEntries(fit.summary().map(({ name, mean }) => [name, mean]));

const level = linearModel(
  { states: ["level"], outputs: ["y"], parameters: { noise: 15099, drift: 1469.1 } },
  (p) => ({
    drift: 0,
    diffusion: p.drift,
    observe: 1,
    noiseSd: p.noise.sqrt(),
    initialCovariance: 1e7,
  }),
);
const trend = linearModel({ states: ["a", "b"], outputs: ["y"] }, () => ({
  transition: () => ({
    matrix: [
      [1, 1],
      [0, 1],
    ],
    covariance: [1000, 10],
  }),
  observe: [1, 0],
  noiseSd: Math.sqrt(15000),
  initialMean: [1000, 0],
  initialCovariance: [1e5, 100],
}));
const arma = ({ ar, ma, variance }, given = (value) => value) =>
  linearModel(
    {
      states: ["a", "b"],
      outputs: ["y"],
      parameters: {
        ar1: given(ar[0]),
        ar2: ar[1] ? given(ar[1]) : 0,
        ma: ma[0] ? given(ma[0]) : 0,
        variance: given(variance),
      },
    },
    (p) => ({
      transition: () => ({
        matrix: [
          [p.ar1, 1],
          [p.ar2, 0],
        ],
        covariance: [
          [p.variance, p.variance.mul(p.ma)],
          [p.variance.mul(p.ma), p.variance.mul(p.ma.square())],
        ],
      }),
      observe: [1, 0],
      noiseSd: 0,
      initialCovariance: "stationary",
    }),
  );

describe.each(Object.entries(models))("statsmodels' %s", (name, reference) => {
  const own = reference.ar ? arma(reference) : name.includes("trend") ? trend : level;
  const table = tableOf(reference.y);

  test("has the same likelihood, forecasts and states", async () => {
    const fit = loadSeries((await fitSeries(table, own)).save());
    const { mean, sd } = await fit.forecast(5);
    expectClose(
      [fit.likelihood().logLikelihood, ...mean, ...squares(sd)],
      [reference.log_likelihood, ...reference.forecast_mean, ...reference.forecast_variance],
      0,
      1e-8,
    );
    for (const [given, prefix] of reference.ar
      ? []
      : [
          ["present", "filtered"],
          ["all", "smoothed"],
        ]) {
      const states = await fit.states(undefined, { given });
      expectClose(states.mean, reference[`${prefix}_mean`].flat(), 1e-8, 1e-8);
      expectClose(
        squares(states.sd),
        reference[`${prefix}_cov`].flatMap((each) => (each.length ? [each[0][0], each[1][1]] : each)),
        0,
        1e-8,
      );
    }
  });

  test.runIf(reference.optimum)("has the same optimum", async () => {
    const { optimum } = reference;
    const fit = await (reference.ar
      ? fitSeries(table, arma(reference, param))
      : fitSeries(table, own, { parameters: { noise: positive(1e4), drift: positive(1e3) } }));
    expectClose(fit.likelihood().logLikelihood, optimum.log_likelihood, 1e-6);
    expectClose(
      Object.values(estimates(fit)),
      reference.ar
        ? [...optimum.ar, ...optimum.ma, optimum.variance]
        : [optimum.observation_variance, optimum.level_variance],
      0,
      1e-3,
    );
  });
});

const tank = (hold, rate) =>
  linearModel({ states: ["x"], inputs: ["u"], outputs: ["y"], hold }, () => ({
    drift: -rate,
    gain: rate,
    diffusion: 2 * rate,
    observe: 1,
    feedthrough: 3,
    noiseSd: 1,
    initialCovariance: 0,
  }));

test("a ramp has its closed form under either hold, however stiff the system", () =>
  fc.assert(
    fc.asyncProperty(fc.double({ min: -4, max: 9, noNaN: true }), async (power) => {
      const [rate, table] = [10 ** power, { time: [0, 2], u: [1, 5], y: [0, null] }];
      const reached = -Math.expm1(-2 * rate);
      for (const [hold, expected] of [
        ["zero", reached],
        ["first", reached + 4 - (2 * reached) / rate],
      ]) {
        const { mean, sd } = await (await fitSeries(table, tank(hold, rate))).predict(undefined, {
          given: "none",
        });
        expectClose([mean[1], sd[1] ** 2], [expected + 15, 1 - Math.expm1(-4 * rate)], 1e-10);
      }
    }),
    { seed: 1, numRuns: 6 },
  ));

test("two sensors, each with gaps, equal one sensor read twice", async () => {
  const sensors = (outputs) =>
    linearModel({ states: ["x"], outputs }, () => ({
      drift: -0.5,
      diffusion: 1,
      observe: outputs.map(() => 1),
      noiseSd: 0.3,
      initialCovariance: "stationary",
    }));
  const two = await fitSeries(
    { time: [0, 1, 2.5], a: [1, null, 0.2], b: [0.7, 0.4, Number.NaN] },
    sensors(["a", "b"]),
  );
  const one = await fitSeries({ time: [2.5, 0, 0, 1], a: [0.2, 1, 0.7, 0.4] }, sensors(["a"]));
  expectClose(two.likelihood().logLikelihood, one.likelihood().logLikelihood, 1e-12);
  const [first, second] = await Promise.all([one, two].map((fit) => fit.states({ time: [4, 0.5] })));
  expectClose([...second.mean, ...second.sd], [...first.mean, ...first.sd], 1e-12);
});

const weather = (rows, step) => {
  const time = Array.from({ length: rows }, (_, i) => i * step);
  const wave = (size, period, offset = 0) => time.map((t) => offset + size * Math.sin(t / period));
  return {
    time,
    To: wave(5, 0.16, 8),
    Tn: wave(2, 0.5, 15),
    Qgh: wave(80, 0.2, 90),
    Qv: wave(50, 0.07),
    Qh: time.map((t) => 900 * (Math.floor(t * 1.3) % 2)),
  };
};

test.each([
  "Ti_RA",
  "TwTi_RoRi",
  "TwTi_RoRiAwAicv",
  "TwTi_RoRiRbAwAi",
  "TiTm_RwRmAi",
  "TwTiTh_RoRiRhAwAi",
  "TwTiTm_RoRiAwAi",
  "TwTiTb_RoRiRbAwAicv",
  "force",
])("the gradient of %s agrees with finite differences", (name) => {
  const table = weather(12, 0.3);
  table.time[5] += 0.1;
  const own =
    name === "force"
      ? thermalNetwork("TwTi_RoRi", { forces: { Qh: matern({ nu: 1.5 }) } })
      : thermalNetwork(name, { hold: "first" });
  const density = model((m) =>
    observeSeries(m, { ...table, Ti: table.Tn.map((value, i) => (i === 3 ? null : value)) }, own),
  ).logDensity();
  const [point, gradient] = [
    new Float64Array(density.dimension).map((_, i) => 0.3 * Math.cos(i)),
    new Float64Array(density.dimension),
  ];
  density.evaluate(point, gradient);
  expectClose(
    gradient,
    finiteDifferences((at) => density.evaluate(at, at.slice()), point),
    1e-5,
    1e-6,
  );
});

const quiet = (nodes) =>
  Object.fromEntries(
    nodes.flatMap((node) => [
      [`${node}.diffusionSd`, 0],
      [`${node}.initial`, 15],
      [`${node}.initialSd`, 0],
    ]),
  );

test("a network settles where the heat that enters equals the heat that leaves", async () => {
  const parameters = {
    Ro: 0.01,
    Ri: 0.01,
    Rb: 0.04,
    Cw: 9,
    Ci: 2,
    Cb: 5,
    Aw: 2,
    Ai: 1,
    cv: 0.5,
    noiseSd: 0,
    ...quiet(["Tw", "Ti", "Tb"]),
  };
  const row = { To: 0, Tn: 20, Qgh: 100, Qv: 40, Qh: 500 };
  const { data } = await simulateSeries(
    [
      { time: 0, ...row },
      { time: 1e3, ...row },
    ],
    thermalNetwork("TwTiTb_RoRiRbAwAicv"),
    { parameters },
  );
  // Half of the envelope's gain comes indoors.
  expectClose(data, [15, (620 + 100 + 20 / 0.04) / (1 / 0.02 + 1 / 0.04)], 1e-9);
});

describe("a simulated house", async () => {
  const truth = { R: 0.02, C: 40, A: 2, "Ti.diffusionSd": 0.3, noiseSd: 0.05 };
  const [inputs, house] = [weather(300, 0.02), thermalNetwork("Ti_RA")];
  const table = {
    ...inputs,
    Ti: (await simulateSeries(inputs, house, { parameters: { ...quiet(["Ti"]), ...truth } })).data,
  };
  const fit = await fitSeries(table, house);

  test.each(thorough ? ["map", "nuts"] : ["map"])(
    "is recovered by %s within 4 sd, with white residuals",
    async (method) => {
      const found = method === "map" ? fit : await fitSeries(table, house, { method, chains: 2, draws: 300 });
      for (const { name, mean, sd } of found.summary().filter((row) => row.name in truth))
        expectClose(mean, truth[name], 4 * sd);
      const { standardised, periodogram } = await found.residuals();
      expectClose(squares(standardised).reduce((a, b) => a + b) / 300, 1, 4 * Math.sqrt(2 / 300));
      expect([found.converged, periodogram.passes]).toEqual([true, true]);
    },
  );

  test("needs its window, by the likelihood ratio and by its residuals", async () => {
    const blind = await fitSeries(table, house, { parameters: { A: 0 } });
    expect(likelihoodRatio(blind, fit)).toMatchObject({ degrees: 1, pValue: expect.closeTo(0, 8) });
    expect((await blind.residuals()).crossCorrelation.Qgh.passes).toBe(false);
  });

  test.each(["all", "none"])(
    "has draws, given %s, with the predicted moments within 4 standard errors",
    async (given) => {
      const asked = { time: [3.011] };
      const [{ data }, { mean, sd }] = [
        await fit.draw(asked, { given, count: 2000 }),
        await fit.predict(asked, { given }),
      ];
      const errors = data.map((value) => (value - mean[0]) / sd[0]);
      expectClose(
        [errors, squares(errors)].map((each) => each.reduce((a, b) => a + b) / 2000),
        [0, 1],
        4 * Math.sqrt(2 / 2000),
      );
    },
  );

  test("shows its unmeasured outdoor temperature as a latent force", async () => {
    const latent = thermalNetwork("Ti_RA", {
      forces: { To: matern({ nu: 1.5, lengthScale: 0.5, variance: 100 }) },
    });
    const { mean, sd, names } = await (
      await fitSeries(table, latent, { parameters: { ...quiet(["Ti"]), ...truth } })
    ).states();
    expect(names).toEqual(["Ti", "To"]);
    expect(
      Math.sqrt(inputs.To.reduce((sum, value, i) => sum + (mean[2 * i + 1] - value) ** 2, 0) / 300),
    ).toBeLessThan(1);
    expect(
      inputs.To.filter((value, i) => Math.abs(mean[2 * i + 1] - value) < 2 * sd[2 * i + 1]).length,
    ).toBeGreaterThan(270);
  });

  test("refuses what it cannot know", async () => {
    await expectError(() => fit.forecast(3), "invalid-data", /needs its inputs/);
    await expectError(() => fit.predict({ time: [-1] }), "invalid-data", /earlier time/);
    await expectError(
      () => fitSeries({ ...table, To: table.To.with(4, Number.NaN) }, house),
      "invalid-data",
      /"To"/,
    );
    await expectError(
      () => fitSeries(table, house, { parameters: { Rx: 1 } }),
      "invalid-option",
      /Rx.*Ti.diffusionSd/,
    );
    await expectError(
      () =>
        fitSeries(
          tableOf([1]),
          linearModel({ states: ["a", "b"], outputs: ["y"] }, () => ({
            drift: [[1]],
            diffusion: 1,
            observe: [1, 0],
            noiseSd: 1,
            initialCovariance: 1,
          })),
        ),
      "shape-mismatch",
      /drift/,
    );
  });
});

test("a series is a part of any model", () => {
  const table = tableOf([0.3, 0.1, -0.4]);
  const density = model((m) =>
    observeSeries(m, table, level, {
      parameters: { noise: m.sample("noise", halfNormal(1)), drift: m.sample("log", normal(0, 1)).exp() },
    }),
  ).logDensity();
  const gradient = new Float64Array(2);
  density.evaluate(Float64Array.of(0.1, 0.2), gradient);
  expectClose(
    gradient,
    finiteDifferences((at) => density.evaluate(at, at.slice()), [0.1, 0.2]),
    1e-7,
  );
});

test.runIf(thorough)("monthly dates show their yearly season, and go on by the calendar", async () => {
  const time = Array.from({ length: 72 }, (_, i) => new Date(Date.UTC(2010, i + 1, 0)));
  const truth = (i) => 50 + i / 10 + 3 * Math.sin((Math.PI * i) / 6);
  const fit = await fitSeries(
    { time, y: time.map((_, i) => truth(i) + 0.2 * Math.cos(i * i)) },
    gpSeries({ output: "y" }),
    { unit: "days" },
  );
  const { times, mean } = await fit.forecast(3);
  expect([fit.setup.states[1], times[1].toISOString().slice(0, 10)]).toEqual([
    "season of 365.25",
    "2016-02-29",
  ]);
  expectClose(mean, [72, 73, 74].map(truth), 0.3);
});

test.runIf(hasShared)(
  "the armadillo house has pySIP's optimum and standard errors, from the default starts",
  async () => {
    const table = Object.fromEntries(
      Object.entries(readColumns("armadillo.csv")).map(([name, values]) => [
        name,
        values.slice(0, -1).map((value) => value / (name === "Time" ? 86400 : 1)),
      ]),
    );
    const house = (hold) =>
      thermalNetwork("TwTi_RoRi", { hold, columns: { To: "T_ext", Qh: "P_hea", Ti: "T_int" } });
    const fixed = { "Ti.diffusionSd": 0, "Ti.initial": 26.7, "Ti.initialSd": 0.1, "Tw.initialSd": 0.1 };
    const published = {
      Ro: 0.017593,
      Ri: 0.001984,
      Cw: 169.597112,
      Ci: 18.94635,
      "Tw.diffusionSd": 0.521344,
      "Tw.initial": 26.594539,
      noiseSd: 0.034325,
    };
    const fit = await fitSeries(table, house("first"), {
      time: "Time",
      method: "likelihood",
      parameters: fixed,
    });
    expectClose(fit.likelihood().logLikelihood, 331.057569, 1e-5);
    expectClose(Object.values(estimates(fit)), Object.values(published), 0, 3e-4);
    // pySIP's errors come from BFGS's running Hessian. The second list is from finite differences of a filter in NumPy.
    const errors = fit.summary().map(({ sd }) => sd);
    expectClose(errors, [0.000927, 0.000075, 7.66, 0.772, 0.047, 0.131, 0.00233], 0, 0.07);
    expectClose(errors, [8.978e-4, 7.061e-5, 7.505, 0.7471, 0.04605, 0.1277, 2.187e-3], 0, 1e-3);
    const held = await fitSeries(table, house("zero"), {
      time: "Time",
      parameters: { ...fixed, ...published },
    });
    expectClose(held.likelihood().logLikelihood, 115.289602, 1e-5);
  },
);

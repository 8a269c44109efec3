import { randomStream } from "@covary/core";
import { exact, fitGp, muygps, param, vecchia } from "@covary/gp";
import { lbfgs } from "@covary/inference";
import { defineKernel, matern, squaredExponential, stationaryKernel } from "@covary/kernels";
import { expectClose, expectError, runScript, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { denseGp, matern32, probe, scatter, surface } from "./oracle.ts";

const unit = matern({ nu: 1.5, lengthScale: 1, variance: 1 });
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const messageOf = (fit, code) => fit.warnings.find((warning) => warning.code === code)?.message;

describe.each([
  ["exact", exact()],
  ["vecchia", vecchia()],
  ["muygps", muygps()],
])("%s", (_, method) => {
  test("repeats fit as usual with noise, and are named without it", async () => {
    const fit = await fitGp([0, 0, 1], [1, 2, 3], { kernel: unit, noiseSd: 0.1, mean: "zero", method });
    expectClose(
      (await fit.predict([0])).mean,
      denseGp(matern32(1, 1), 0.1, [[0], [0], [1]], [1, 2, 3], [[0]]).mean,
      1e-10,
    );
    await expectError(
      () => fitGp([0, 0, 1], [1, 2, 3], { noiseSd: 0, method }),
      "not-positive-definite",
      /Rows 0 and 1 share a location/,
    );
  });

  test("near repeats without noise get a jitter that is reported, and sane weights", async () => {
    const fit = await fitGp([0, 1e-12, 1], [1, 2, 3], { kernel: unit, noiseSd: 0, method });
    expect(codes(fit)).toContain("jitter");
    expectClose((await fit.predict([0, 1])).mean, [1.5, 3], 1e-4);
  });

  test("variances at the training inputs are small and not negative, for a degenerate kernel too", async () => {
    const x = Array.from({ length: 10 }, (_, i) => i / 3);
    const squaredLinear = defineKernel("squaredLinear", (a, b) => a.dot(b).add(1).square());
    for (const kernel of [
      squaredExponential({ lengthScale: 3, variance: 1 }),
      squaredLinear({ variance: 1 }),
    ]) {
      const fit = await fitGp(
        x,
        x.map((t) => t * t),
        { kernel, noiseSd: 1e-10, method },
      );
      const { mean, sd, warnings } = await fit.predict(x, { latent: true });
      expectClose([...mean, ...sd], [...x.map((t) => t * t), ...x.map(() => 0)], 1e-3);
      expect(warnings).toEqual([]);
    }
  });

  test("a large negative variance is reported, and a kernel that is no covariance is refused", async () => {
    const rising = stationaryKernel("rising", (r) => r.square().add(1))({ lengthScale: 1, variance: 1 });
    const prediction = await (
      await fitGp([0], [1], { kernel: rising, noiseSd: 0.1, mean: "zero", method })
    ).predict([2], { latent: true });
    expect([codes(prediction), prediction.sd[0]]).toEqual([["ill-conditioned"], 0]);
    const twoPoints = async () =>
      (await fitGp([0, 3], [1, 2], { kernel: rising, noiseSd: 0.1, mean: "zero", method })).predict([1]);
    await expectError(twoPoints, "not-positive-definite", /rising.*valid covariance/);
  });

  test("an observation's variance is the function's plus the noise, which never enters the cross-covariance", async () => {
    const fit = await fitGp([0], [2], { kernel: unit, noiseSd: 0.5, mean: "zero", method });
    const [observed, latent] = [await fit.predict([0]), await fit.predict([0], { latent: true })];
    expectClose([observed.mean[0], latent.sd[0] ** 2, observed.sd[0] ** 2], [2 / 1.25, 0.2, 0.45], 1e-14);
  });

  test("the default fit is the same in other units", async () => {
    const { x, y } = surface(150, 1);
    const stretch = (points) => points.map((point) => point.map((value) => value * 1e5));
    const [plain, scaled] = [
      await fitGp(x, y, { method }),
      await fitGp(
        stretch(x),
        y.map((value) => value * 1e4 + 1e6),
        { method },
      ),
    ];
    const [a, b] = [await plain.predict(scatter(20, 2)), await scaled.predict(stretch(scatter(20, 2)))];
    expect(scaled.setup.kernel).toBe(plain.setup.kernel);
    expectClose(
      [...b.mean.map((value) => (value - 1e6) / 1e4), ...b.sd.map((value) => value / 1e4)],
      [...a.mean, ...a.sd],
      1e-6,
    );
  });

  test.each([
    [
      [0, 1, 2],
      [5, 5, 5],
    ],
    [[7], [5]],
  ])("a constant response, or one row, predicts itself with a finite variance (%#)", async (x, y) => {
    const fit = await fitGp(x, y, { method });
    const { mean, sd } = await fit.predict([0.5, 100]);
    expectClose(mean, [5, 5], 1e-12);
    expect(sd.every((value) => value > 0 && value < Infinity)).toBe(true);
    expect(codes(fit)).toContain("nothing-to-learn");
  });

  test("inputs that never vary, or just two rows, still give the mean and a spread", async () => {
    const y = Array.from({ length: 40 }, (_, i) => (i % 2) * 2);
    for (const [x, used] of [
      [y.map(() => [3, 3]), y],
      [
        [
          [3, 3],
          [3, 3],
        ],
        [0, 2],
      ],
    ]) {
      const { mean, sd } = await (await fitGp(x, used, { method })).predict([[3, 3]]);
      expectClose(mean, 1, 0.15);
      expect(sd[0]).toBeGreaterThan(0.7);
      expect(sd[0]).toBeLessThan(2.5);
    }
  });

  test("a parameter on its bound, a flat surface and an unfinished search are each named", async () => {
    const { x, y } = surface(120, 3);
    const bounded = await fitGp(x, y, {
      kernel: matern({ nu: 2.5, lengthScale: param(0.02, { bounds: [0.01, 0.05] }) }),
      method,
    });
    expect(messageOf(bounded, "at-bound")).toMatch(/upper bound for lengthScale = 0.05/);
    expect(messageOf(await fitGp(x, y.map(randomStream(4).normal), { method }), "no-signal")).toMatch(
      /lengthScale.*variance/,
    );
    const cut = await fitGp(x, y, {
      kernel: matern({ nu: 2.5 }),
      method,
      optimizer: lbfgs({ maxIterations: 1 }),
    });
    expect([cut.converged, codes(cut)]).toEqual([false, ["not-converged"]]);
    expect(codes(await fitGp(x, y, { kernel: matern({ nu: 2.5 }), method }))).toEqual([]);
  });

  test("a trial point where the factorisation fails does not end the search", async () => {
    // Not a covariance once the length scale is near the spacing of the points.
    const fragile = stationaryKernel("fragile", (r) => r.pow(4).neg().exp());
    const x = Array.from({ length: 40 }, (_, i) => i);
    let failures = 0;
    const watch = (objective) => async (point, gradient) => {
      const value = await objective.evaluate(point, gradient);
      failures += Number(!Number.isFinite(value));
      return value;
    };
    const optimizer = {
      minimize: (objective, start, options) =>
        lbfgs().minimize({ evaluate: watch(objective) }, start, options),
    };
    const fit = await fitGp(
      x,
      x.map((t) => Math.sin(t / 5)),
      { kernel: fragile({ lengthScale: param(0.9) }), noiseSd: 0.05, method, optimizer },
    );
    expect(failures).toBeGreaterThan(0);
    expect(fit.parameters.lengthScale).toBeGreaterThan(0.9);
  });

  test("editing the inputs, a result or the fit changes no later prediction", async () => {
    const [x, y] = [Float64Array.of(0, 1, 2, 3), Float64Array.of(1, 3, 2, 5)];
    const options = { kernel: unit, noiseSd: 0.1, method };
    const expected = await (await fitGp(x, y, options)).predict([1.5]);
    const pending = fitGp(x, y, options);
    x.fill(9);
    y.fill(9);
    const fit = await pending;
    (await fit.predict([1.5])).mean.fill(0);
    await fitGp([5, 6, 7, 8], [0, 0, 1, 1], { ...options, noiseSd: 3 });
    expect(() => Object.assign(fit.parameters, { lengthScale: 5 })).toThrow(TypeError);
    expect(await fit.predict([1.5])).toEqual(expected);
  });

  test("points on either side of the date line are neighbours", async () => {
    const x = [[179.9, 0], ...scatter(200, 5).map(([a, b]) => [-175 + 100 * a, 160 * b - 80])];
    const kernel = squaredExponential({ metric: "sphere", lengthScale: 50, variance: 1 });
    const fit = await fitGp(
      x,
      x.map((_, i) => Number(i === 0)),
      { kernel, noiseSd: 1e-3, mean: "zero", method },
    );
    expectClose((await fit.predict([[-179.9, 0]])).mean, Math.exp(-0.5 * (22.239 / 50) ** 2), 1e-4);
    await expectError(() => fit.predict([[0, 179.9]]), "invalid-data", /latitude/);
  });
});

test("a smooth kernel all over the globe is a valid covariance, and its length scale is learned in kilometres", async () => {
  const x = scatter(300, 6).map(([a, b]) => [360 * a - 180, (Math.asin(2 * b - 1) * 180) / Math.PI]);
  const field = ([lon, lat]) => Math.cos((lat * Math.PI) / 180) ** 3 * Math.cos((3 * lon * Math.PI) / 180);
  const fit = await fitGp(x, x.map(field), {
    kernel: squaredExponential({ metric: "sphere" }),
    noiseSd: 0.01,
  });
  expect(fit.parameters.lengthScale).toBeGreaterThan(3000);
  expectClose(
    (
      await fit.predict([
        [180, 10],
        [-180, 10],
      ])
    ).mean,
    [field([180, 10]), field([180, 10])],
    0.02,
  );
});

const ten = Array.from({ length: 10 }, (_, i) => i);

test.each([
  [ten, ten.slice(1), {}, "shape-mismatch", /y has 9 values but x has 10 rows/],
  [[[0, 1], [2]], [1, 2], {}, "shape-mismatch", /Row 1 of x/],
  [
    [
      [0, 1],
      [2, 3],
    ],
    [1, 2],
    { kernel: matern({ lengthScale: [1, 2, 3] }) },
    "shape-mismatch",
    /lengthScale has 3 values, but 2/,
  ],
  [ten, ten.with(3, Number.NaN), {}, "invalid-data", /Row 3 of y is NaN/],
  [ten.with(4, null), ten, {}, "invalid-data", /Row 4 of x is null/],
  [ten, ten.with(5, "5"), {}, "invalid-data", /Row 5 of y is the text "5"/],
  [[], [], {}, "invalid-data", /empty/],
  [ten, ten.map((value) => value * 1e200), {}, "invalid-data", /Change its units/],
  [ten, ten, { noise: 1 }, "invalid-option", /no option "noise".*noiseSd/],
  [ten, ten, { noiseSd: -1 }, "invalid-option", /noiseSd must be at least 0/],
  [ten, ten, { mean: "cubic" }, "invalid-option", /"linear"/],
  [ten, ten, { method: "exact" }, "invalid-option", /such as exact\(\)/],
  [ten, ten, { kernel: matern }, "invalid-option", /Call it/],
  [ten, ten, { seed: 0.5 }, "invalid-option", /seed/],
  [ten, ten, { xNames: ["a", "b"] }, "invalid-option", /xNames must be a list of 1/],
])("bad input is rejected by name (%#)", (x, y, options, code, message) =>
  expectError(() => fitGp(x, y, options), code, message),
);

test("a response in rows of one value is read as its values, and new points need the right columns", async () => {
  const options = { kernel: unit, noiseSd: 0.1 };
  const fit = await fitGp(
    ten,
    ten.map((value) => [value]),
    options,
  );
  expect(await fit.predict([2.5])).toEqual(await (await fitGp(ten, ten, options)).predict([2.5]));
  expect((await fit.predict([])).mean).toHaveLength(0);
  await expectError(() => fit.predict([[1, 2]]), "shape-mismatch", /2 columns but the model was fitted to 1/);
  await expectError(() => vecchia({ neighbors: 0 }), "invalid-option", /neighbors/);
});

test("leave-one-out training drops a row by its index, and puts each neighbour's noise on the diagonal", async () => {
  const x = [0, 1.1, 2.3, 3.6, 5, 6.5, 8.1, 3.6].map((value) => [value]);
  const y = [1, 2, 0, -1, 0.5, 2, 1, 3];
  const expected = x.reduce((sum, point, i) => {
    const near = [...x.keys()]
      .filter((j) => j !== i)
      .sort((a, b) => Math.abs(x[a] - point) - Math.abs(x[b] - point))
      .slice(0, 3);
    const { mean, sd } = denseGp(
      matern32(2, 1),
      0.3,
      near.map((j) => x[j]),
      near.map((j) => y[j]),
      [point],
    );
    const variance = sd[0] ** 2 + 0.09;
    return sum + ((y[i] - mean[0]) ** 2 / variance + Math.log(variance)) / 2;
  }, 0);
  const kernel = matern({ nu: 1.5, lengthScale: param(2), variance: 1 });
  expect.hasAssertions();
  await fitGp(x, y, {
    kernel,
    noiseSd: 0.3,
    mean: "zero",
    method: muygps({ neighbors: 3 }),
    optimizer: probe(({ value }) => expectClose(value, expected, 1e-10)),
  });
});

test.runIf(thorough)(
  "100,000 rows and as many predictions take under 400 MB, and an exact fit of them is refused",
  async () => {
    const source = `
    import { fitGp } from "@covary/gp";
    import { matern } from "@covary/kernels";
    import { threads } from "@covary/parallel";
    const x = { rows: 1e5, cols: 2, data: new Float64Array(2e5).map((_, i) => (i * i * 0.6180339887) % 1) };
    const y = new Float64Array(1e5).map((_, i) => Math.sin(9 * x.data[2 * i]) + 0.1 * Math.sin(i * i));
    const executor = threads({ count: 2 });
    const { sd } = await (await fitGp(x, y, { kernel: matern({ nu: 1.5 }), executor })).predict(x, { executor });
    // On Linux, maxRSS starts at the parent's size.
    const status = process.platform === "linux" ? (await import("node:fs")).readFileSync("/proc/self/status", "utf8") : "";
    const peak = status.match(/VmHWM:\\s*(\\d+)/)?.[1] ?? process.resourceUsage().maxRSS;
    console.log(JSON.stringify([sd.filter((value) => value > 0).length, peak / 1024]));`;
    const [predicted, megabytes] = runScript(import.meta.dirname, source);
    expect(predicted).toBe(100_000);
    expect(megabytes).toBeLessThan(400);
    const large = new Float64Array(100_000);
    await expectError(() => fitGp(large, large, { method: exact() }), "too-large", /80.0 GB.*vecchia/);
  },
);

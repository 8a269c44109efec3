import {
  exact,
  fitGp,
  hsgp,
  kroneckerGrid,
  laplaceApproximation,
  muygps,
  sparse,
  sparseVariational,
  studentProcess,
  vecchia,
} from "@covary/gp";
import { matern, periodic, squaredExponential } from "@covary/kernels";
import { inline, threads } from "@covary/parallel";
import { expectClose, expectError, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { gradientCheck, largestGap, scatter, surface } from "./oracle.ts";

const { x, y } = surface(150, 1);
const xNew = scatter(12, 2);
const fixed = { kernel: matern({ nu: 2.5, lengthScale: 0.3, variance: 0.8 }), noiseSd: 0.15, mean: 3 };

async function summary(fit, points = xNew) {
  const { mean, sd } = await fit.predict(points);
  const left = await fit.leaveOneOut();
  return [
    ...mean,
    ...sd,
    ...(await fit.covariance(points, { latent: true })).data,
    ...left.mean,
    ...left.sd,
    fit.logMarginalLikelihood / 100,
  ];
}

describe("each approximation converges to the exact GP as it grows", () => {
  const inducing = [10, 50, 150];
  test.each([
    ["dtc", inducing.map((count) => sparse({ inducing: count, approximation: "dtc" })), 1e-5],
    ["fitc", inducing.map((count) => sparse({ inducing: count, approximation: "fitc" })), 1e-5],
    ["vfe", inducing.map((count) => sparse({ inducing: count })), 1e-5],
    ["sparse variational", inducing.map((count) => sparseVariational({ inducing: count })), 1e-5],
    ["hsgp", [6, 14, 40].map((basis) => hsgp({ basis, boundary: 2.2 })), 5e-3],
    ["vecchia", [3, 20, 150].map((neighbors) => vecchia({ neighbors })), 1e-7],
    ["muygps", [3, 20, 150].map((neighbors) => muygps({ neighbors })), 1e-7],
    ["the Student-t process", [3, 1e3, 1e10].map((nu) => studentProcess({ nu })), 1e-6],
    ["Laplace's method, at once", [laplaceApproximation()], 1e-7],
  ])("%s", async (_, methods, tolerance) => {
    const truth = await summary(await fitGp(x, y, { ...fixed, method: exact() }));
    const gaps = [];
    for (const method of methods)
      gaps.push(largestGap(await summary(await fitGp(x, y, { ...fixed, method })), truth));
    expect(gaps).toEqual(gaps.toSorted((a, b) => b - a));
    expect(gaps.at(-1)).toBeLessThan(tolerance);
  });
});

const grid = Array.from({ length: 7 * 9 }, (_, i) => [
  (((i * 5) % 63) % 7) ** 1.3 / 8,
  Math.floor(((i * 5) % 63) / 7) / 8,
]);
const onGrid = grid.map(([a, b], i) => Math.sin(4 * a) + b + 0.1 * Math.cos(50 * i));

test("a Kronecker grid, in any order of rows, is the exact GP", async () => {
  const options = {
    kernel: squaredExponential({ lengthScale: [0.3, 0.6], variance: 2 }),
    noiseSd: 0.1,
    mean: "linear",
  };
  const [found, truth] = await Promise.all(
    [kroneckerGrid(), exact()].map(async (method) =>
      summary(await fitGp(grid, onGrid, { ...options, method })),
    ),
  );
  expectClose(found, truth, 1e-8);
});

test("a grid with a hole, or a kernel that is no product over the axes, is refused", async () => {
  await expectError(
    () => fitGp(grid.slice(1), onGrid.slice(1), { method: kroneckerGrid() }),
    "invalid-data",
    /do not fill/,
  );
  await expectError(
    () => fitGp(grid, onGrid, { method: kroneckerGrid(), kernel: matern({ nu: 0.5 }) }),
    "unsupported",
    /product/,
  );
});

test("the harmonics of a periodic kernel, plus sines, give the exact GP and its components", async () => {
  const times = scatter(80, 3, 1).map(([t]) => 5 * t);
  const values = times.map((t) => Math.sin(2 * Math.PI * t) + t / 3);
  const kernel = periodic({ period: 1, lengthScale: 1, variance: 1 }).plus(
    squaredExponential({ lengthScale: 2, variance: 1 }),
  );
  const [found, truth] = await Promise.all(
    [hsgp({ basis: 40, boundary: 5 }), exact()].map(async (method) => {
      const fit = await fitGp(times, values, { kernel, noiseSd: 0.1, mean: 0, method });
      const { mean, sd } = await fit.predict([1.2, 4], { component: 0 });
      return [...(await summary(fit, [0.5, 5.2])), ...mean, ...sd];
    }),
  );
  expectClose(found, truth, 1e-6);
});

test("a basis that is too small says so", async () => {
  const fit = await fitGp(x, y, { ...fixed, method: hsgp({ basis: 3 }) });
  expect(fit.warnings.map(({ code }) => code)).toContain("coarse-basis");
});

test.each([
  ["dtc", sparse({ inducing: 20, approximation: "dtc" })],
  ["fitc", sparse({ inducing: 20, approximation: "fitc" })],
  ["vfe", sparse({ inducing: 20 })],
  ["hsgp", hsgp({ basis: 8 })],
  ["the Student-t process", studentProcess()],
  ["a grid", kroneckerGrid()],
])(
  "the gradient of %s matches finite differences, with two responses and a linear mean",
  async (_, method) => {
    const two = onGrid.map((value, i) => [value, value * grid[i][0]]);
    const options = { kernel: squaredExponential({ anisotropy: "diagonal" }), mean: "linear", method };
    expect((await fitGp(grid, two, { ...options, optimizer: gradientCheck(1e-4) })).setup.method).toBe(
      method.name,
    );
  },
);

test.runIf(thorough).each([
  ["sparse", sparse({ inducing: 60 })],
  ["hsgp", hsgp()],
  ["sparseVariational", sparseVariational({ inducing: 60 })],
  ["sparseVariational on minibatches", sparseVariational({ inducing: 60, batchSize: 100 })],
  ["studentProcess", studentProcess()],
])("%s learns the noise and the surface, alike on any executor", async (_, method) => {
  const [train, held] = [surface(600, 5), surface(400, 6)];
  const executor = threads({ count: 2 });
  const [fit, again] = await Promise.all(
    [executor, inline()].map((each) => fitGp(train.x, train.y, { method, executor: each })),
  );
  await executor.close();
  expect(fit.parameters).toEqual(again.parameters);
  const { rmse, coverage } = await fit.score(held.x, held.y);
  expect([fit.converged, rmse < 0.12, coverage > 0.91 && coverage < 0.985]).toEqual([true, true, true]);
});

test.runIf(thorough)("an inducing-point fit to 100,000 rows builds no n × n matrix", async () => {
  const many = surface(100_000, 7);
  const fit = await fitGp(many.x, many.y, { ...fixed, noiseSd: 0.1, method: sparse({ inducing: 100 }) });
  expect((await fit.score(many.x, many.y)).rmse).toBeLessThan(0.102);
});

test("a Student-t process with one row has the t's conditional: ν + 1 degrees, and the scale times (ν + β)/(ν + 1)", async () => {
  const fit = await fitGp([0], [3], {
    kernel: squaredExponential({ lengthScale: 1, variance: 1 }),
    noiseSd: 1,
    mean: 0,
    method: studentProcess({ nu: 4 }),
  });
  const { mean, sd, upper } = await fit.predict([0]);
  const scale = Math.sqrt((1.5 * (4 + 4.5)) / 5);
  expectClose(
    [mean[0], sd[0], upper[0]],
    [1.5, scale * Math.sqrt(5 / 3), 1.5 + 2.570581835636 * scale],
    1e-9,
  );
});

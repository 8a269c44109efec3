import { randomStream } from "@covary/core";
import { lbfgs } from "@covary/inference";
import { expectClose, expectError } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";

const rosenbrock = {
  evaluate([x, y], gradient) {
    gradient.set([-2 * (1 - x) - 400 * x * (y - x * x), 200 * (y - x * x)]);
    return (1 - x) ** 2 + 100 * (y - x * x) ** 2;
  },
};

/** ½ xᵀAx − bᵀx */
function quadratic(a, b) {
  return {
    evaluate(x, gradient) {
      gradient.set(a.map((row, i) => row.reduce((sum, entry, j) => sum + entry * x[j], -b[i])));
      return x.reduce((sum, value, i) => sum + (value * (gradient[i] - b[i])) / 2, 0);
    },
  };
}

test("it finds the floor of Rosenbrock's valley, and the best point on a bound across it", async () => {
  const free = await lbfgs().minimize(rosenbrock, [-1.2, 1]);
  expect(free.converged).toBe(true);
  expect(free.evaluations).toBeLessThan(80);
  expectClose(free.point, [1, 1], 1e-5);
  expectClose(
    (await lbfgs().minimize(rosenbrock, [-1.2, 1], { upper: [0.5, Infinity] })).point,
    [0.5, 0.25],
    1e-6,
  );
});

test("on random quadratics in a box it ends where the Karush-Kuhn-Tucker conditions hold", async () => {
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 12 }), fc.nat(), async (size, seed) => {
    const draw = () => Array.from({ length: size }, normal);
    const { normal } = randomStream(seed);
    const root = draw().map(draw);
    const a = root.map((u, i) =>
      root.map((v, j) => u.reduce((sum, entry, k) => sum + entry * v[k], i === j ? 0.01 : 0)),
    );
    const objective = quadratic(a, draw());
    const [lower, upper] = [-1, 1].map((sign) => draw().map((value) => sign * Math.abs(value)));
    const { point, converged } = await lbfgs({ tolerance: 1e-13 }).minimize(objective, draw(), {
      lower,
      upper,
    });
    const gradient = new Float64Array(size);
    objective.evaluate(point, gradient);
    expect(converged).toBe(true);
    expectClose(
      point.map((x, i) => Math.min(Math.max(x - gradient[i], lower[i]), upper[i])),
      point,
      1e-5,
    );
  });
  await fc.assert(property, { seed: 12, numRuns: 200 });
});

test("given the curvature, it solves a badly scaled quadratic at once", async () => {
  const a = [
    [1e6, 10],
    [10, 1],
  ];
  const curvature = () => ({ rows: 2, cols: 2, data: Float64Array.from(a.flat()) });
  const { point, iterations } = await lbfgs().minimize(
    { ...quadratic(a, [1e6 + 10, 11]), curvature },
    [0, 0],
  );
  expectClose(point, [1, 1], 1e-6);
  expect(iterations).toBeLessThan(5);
});

test("it steps back from where the objective is not defined", async () => {
  let undefinedTrials = 0;
  const evaluate = async ([x], gradient) => {
    undefinedTrials += Number(x <= 0);
    gradient[0] = 100 - 1 / x;
    return 100 * x - Math.log(x);
  };
  expectClose((await lbfgs().minimize({ evaluate }, [0.5])).point, [0.01], 1e-6);
  expect(undefinedTrials).toBeGreaterThan(0);
});

test("running out of iterations, a wrong gradient and an endless slope are not convergence", async () => {
  expect(await lbfgs({ maxIterations: 3 }).minimize(rosenbrock, [-1.2, 1])).toMatchObject({
    converged: false,
    iterations: 3,
  });
  const sloping = (slope) => ({
    evaluate([x], gradient) {
      gradient[0] = slope;
      return x;
    },
  });
  expect(await lbfgs().minimize(sloping(-1), [0])).toMatchObject({
    converged: false,
    reason: "no step lowers the value",
  });
  expect((await lbfgs().minimize(sloping(1), [0])).converged).toBe(false);
});

test("a bad start, bad bounds and an abort are reported", async () => {
  await expectError(
    () => lbfgs().minimize({ evaluate: () => Number.NaN }, [0]),
    "not-finite",
    /at the start/,
  );
  await expectError(
    () => lbfgs().minimize(rosenbrock, [0, 0], { lower: [1, 0], upper: [0, 1] }),
    "invalid-option",
    /Coordinate 0/,
  );
  await expectError(
    () => lbfgs().minimize(rosenbrock, [0, 0], { signal: AbortSignal.abort() }),
    "aborted",
    /aborted/,
  );
});

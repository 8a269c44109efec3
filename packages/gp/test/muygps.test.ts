import { compile, evaluate, gradient, toTraced, trace } from "@covary/autodiff";
import { randomStream } from "@covary/core";
import { bayesianOptimization, exact, fitGp, hsgp, muygps, neighborLayer, vecchia } from "@covary/gp";
import { hierarchical, matern } from "@covary/kernels";
import { kdTree } from "@covary/neighbors";
import { expectClose, expectError, finiteDifferences, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { balancedBatch } from "../src/methods/neighbors/muygps/balanced-batch.ts";
import { drawField, gradientCheck, largestGap, scatter, surface } from "./oracle.ts";

const [train, held] = [surface(800, 1), surface(400, 2)];
const fixed = { kernel: matern({ nu: 1.5, lengthScale: 0.4, variance: 1 }), noiseSd: 0.1, mean: 3 };
const absolute = ({ error, variance, scale }) =>
  error
    .square()
    .div(variance.mul(scale))
    .add(1e-6)
    .sqrt()
    .mul(2 * Math.SQRT2)
    .add(variance.mul(scale).log());

test.each([
  { loss: "lool" },
  { loss: "loolUnscaled" },
  { loss: "looph", delta: 2 },
  { loss: "mse" },
  { loss: "pseudoHuber" },
  { loss: absolute },
  { scale: "downsampled" },
  { index: "hnsw" },
])("%o has right gradients, and learns the surface with calibrated intervals", async (options) => {
  const method = muygps({ neighbors: 20, ...options });
  await fitGp(train.x.slice(0, 100), train.y.slice(0, 100), {
    kernel: matern({ nu: 1.5 }),
    method,
    optimizer: gradientCheck(1e-4),
  });
  const { rmse, coverage } = await (
    await fitGp(train.x, train.y, { kernel: matern({ nu: 1.5 }), method })
  ).score(held.x, held.y);
  expect(rmse).toBeLessThan(0.115);
  // A loss that is not the normal's own leaves the width to the analytic scale, which errs on the wide side.
  const most = ["mse", "pseudoHuber", absolute].includes(options.loss) ? 0.995 : 0.98;
  expect(coverage).toSatisfy((share) => share > 0.92 && share < most);
});

test("a balanced batch takes equal shares, from rows with mixed neighbours", () => {
  const labels = Float64Array.from({ length: 300 }, (_, i) => (i < 200 && i % 5 === 0 ? 1 : -1));
  const data = { x: { rows: 300 }, columns: { rows: 300, cols: 1, data: labels }, responses: 1 };
  const batch = [
    ...balancedBatch(
      data,
      40,
      (rows) =>
        Int32Array.from([...rows].flatMap((row) => [1, 2, 3, 4, 5].map((step) => Math.min(row + step, 299)))),
      randomStream(1),
    ),
  ];
  expect([
    batch.length,
    batch.filter((row) => labels[row] > 0).length,
    batch.every((row) => row < 195),
  ]).toEqual([40, 20, true]);
});

test.each([exact(), muygps({ neighbors: 40 }), vecchia({ neighbors: 40 })])(
  "$name weighs each row by its known noise",
  async (method) => {
    const [x, y] = [train.x.slice(0, 30), train.y.slice(0, 30)];
    const noiseSd = x.map((_, i) => (i === 0 ? 1e5 : 0.1));
    const found = await (await fitGp(x, y.with(0, 100), { ...fixed, noiseSd, method })).predict(held.x, {
      given: { noiseSd: 0.1 },
    });
    expectClose(
      found.upper,
      (await (await fitGp(x.slice(1), y.slice(1), fixed)).predict(held.x)).upper,
      1e-6,
    );
  },
);

test("several responses with a shared kernel, or a kernel each, equal separate fits", async () => {
  const [x, points] = [train.x.slice(0, 40), held.x.slice(0, 5)];
  const y = x.map(([a], i) => [train.y[i], 3 + a]);
  const other = matern({ nu: 0.5, lengthScale: 1, variance: 4 });
  for (const kernels of [[fixed.kernel], [fixed.kernel, other]]) {
    const fit = await fitGp(x, y, {
      ...fixed,
      kernel: kernels[1] ? kernels : kernels[0],
      method: muygps({ neighbors: 80 }),
    });
    const { upper } = await fit.predict(points);
    for (const output of [0, 1]) {
      const alone = await (
        await fitGp(
          x,
          y.map((row) => row[output]),
          { ...fixed, kernel: kernels[output] ?? kernels[0] },
        )
      ).predict(points);
      expectClose(
        [...upper.filter((_, at) => at % 2 === output), ...(await fit.predict(points, { output })).upper],
        [...alone.upper, ...alone.upper],
        1e-8,
      );
    }
  }
});

test("the fast mean is the full one if every row is a neighbour, and close to it otherwise", async () => {
  const small = await fitGp(train.x.slice(0, 30), train.y.slice(0, 30), {
    ...fixed,
    mean: "constant",
    method: muygps({ neighbors: 30 }),
  });
  expectClose((await small.fastMean())(held.x), (await small.predict(held.x)).mean, 1e-9);
  const large = await fitGp(train.x, train.y, { ...fixed, method: muygps({ neighbors: 30 }) });
  expect(largestGap((await large.fastMean())(held.x), (await large.predict(held.x)).mean)).toBeLessThan(0.05);
  expect(large.timings.total).toBeGreaterThanOrEqual(large.timings.conditioning);
  await expectError(
    async () => (await fitGp([1, 2], [1, 2], { method: hsgp() })).fastMean(),
    "unsupported",
    /no fast mean/,
  );
});

test.runIf(thorough)(
  "a hierarchical length scale beats a stationary one where the roughness varies",
  async () => {
    const field = drawField(1, 0.05);
    const [some, others] = [3, 4].map((seed) => {
      const [x, { normal }] = [scatter(1000, seed), randomStream(seed)];
      return [x, x.map(([a, b]) => field([a ** 4, b * a ** 2]) + 0.05 * normal())];
    });
    const [plain, varying] = await Promise.all(
      [undefined, hierarchical({ knots: 5 })].map(async (stretch) =>
        (
          await fitGp(...some, { kernel: matern({ nu: 2.5, stretch }), method: muygps({ neighbors: 15 }) })
        ).score(...others),
      ),
    );
    expect(varying.logLoss).toBeLessThan(plain.logLoss - 0.2);
  },
);

test.runIf(thorough)(
  "Bayesian optimisation finds the minimum of a bowl with a hole in its domain, and fits a GP",
  async () => {
    const objective = { evaluate: ([a, b]) => (a < -2 ? Number.NaN : (a - 1) ** 2 + 3 * (b + 0.5) ** 2) };
    const { point, evaluations } = await bayesianOptimization().minimize(objective, [0, 0], {
      lower: [-3, -3],
      upper: [3, 3],
    });
    expectClose([...point, evaluations], [1, -0.5, 26], 0.2);
    expect((await bayesianOptimization({ reach: 0.1 }).minimize(objective, [0, 0])).converged).toBe(false);
    const fit = await fitGp(train.x, train.y, {
      kernel: matern({ nu: 1.5 }),
      method: muygps({ neighbors: 15, batchSize: 300 }),
      optimizer: bayesianOptimization(),
    });
    const { rmse, coverage } = await fit.score(held.x, held.y);
    expect([rmse < 0.12, coverage > 0.92 && coverage < 0.985]).toEqual([true, true]);
  },
);

test("the neighbour layer predicts as the method does, and its gradient in a map of the points matches finite differences", async () => {
  const [x, y, targets] = [train.x.slice(0, 50), train.y.slice(0, 50), held.x.slice(0, 6)];
  const options = { kernel: fixed.kernel, neighbors: kdTree(x).search(targets, 5).indices, noiseSd: 0.1 };
  const { mean, variance } = neighborLayer(x, y, { ...options, targets });
  const truth = await (await fitGp(x, y, { ...fixed, mean: 0, method: muygps({ neighbors: 5 }) })).predict(
    targets,
    { latent: true },
  );
  expectClose([...evaluate(mean), ...evaluate(variance.sqrt())], [...truth.mean, ...truth.sd], 1e-8);

  const program = compile(
    trace({ weights: [2] }, ({ weights }) => {
      const embed = (points) => toTraced(points).mul(weights).tanh();
      const layer = neighborLayer(embed(x), y, { ...options, targets: embed(targets) });
      const loss = layer.mean.square().add(layer.variance.log()).sum();
      return { loss, slope: gradient(loss, [weights])[0] };
    }),
  );
  expectClose(
    program.run({ weights: [1, 2] }).slope,
    finiteDifferences((weights) => program.run({ weights }).loss[0], [1, 2]),
    1e-5,
  );
});

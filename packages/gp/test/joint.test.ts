import { exact, fitGp, hsgp, sparse, studentProcess, vecchia } from "@covary/gp";
import { defineMean, linearMean, matern, param, positive, real, squaredExponential } from "@covary/kernels";
import { expectClose, expectError, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { denseGp, largestGap, matern32, sampleMoments, scatter, surface } from "./oracle.ts";

const { x, y } = surface(60, 1);
const xNew = [...scatter(3, 2), [1.2, 0.5], [1.25, 0.5]];
const fixed = { kernel: matern({ nu: 1.5, lengthScale: 0.3, variance: 0.8 }), noiseSd: 0.15 };

test("the covariance is that of textbook universal kriging", async () => {
  const fit = await fitGp(x, y, { ...fixed, mean: "linear" });
  const { covariance } = denseGp(matern32(0.3, 0.8), 0.15, x, y, xNew, (point) => [1, ...point]);
  expectClose((await fit.covariance(xNew, { latent: true })).data, covariance, 1e-9);
  expectClose(
    (await fit.covariance(xNew)).data,
    covariance.map((value, at) => value + (at % 6 ? 0 : 0.15 ** 2)),
    1e-9,
  );
});

test.each([
  ["exact", { method: exact() }],
  ["vecchia", { method: vecchia({ neighbors: 15 }) }],
  ["sparse", { method: sparse({ inducing: 15 }) }],
  ["hsgp", { method: hsgp({ basis: 12, boundary: 3 }) }],
  ["Student-t", { method: studentProcess() }],
  ["sampled", { kernel: matern({ nu: 1.5 }), sample: { warmup: 100, draws: 100, chains: 2 } }],
])("%s draws have the predicted mean and covariance, within 5 standard errors", async (_, options) => {
  const fit = await fitGp(x, y, { ...fixed, ...options });
  const count = 9600;
  const [{ mean, sd }, { data }, found] = [
    await fit.predict(xNew),
    await fit.covariance(xNew),
    sampleMoments(await fit.draw(xNew, { count, seed: 3 })),
  ];
  expectClose(
    found.mean.map((value, i) => (value - mean[i]) / sd[i]),
    new Float64Array(5),
    5 / Math.sqrt(count),
  );
  expectClose(
    found.covariance.map((value, at) => (value - data[at]) / sd[at % 5] / sd[Math.floor(at / 5)]),
    new Float64Array(25),
    5 * Math.sqrt(2.2 / count),
  );
  expectClose(
    sd.map((_, i) => Math.sqrt(data[6 * i])),
    sd,
    0,
    options.method?.name === "vecchia" ? 0.03 : 1e-9,
  );
});

test.runIf(thorough)(
  "a Vecchia draw at 100,000 points has the kernel's roughness, and the predicted spread",
  async () => {
    const fit = await fitGp(x, y, {
      kernel: matern({ nu: 0.5, lengthScale: 0.02, variance: 1 }),
      noiseSd: 0.1,
      mean: 3,
      method: vecchia({ neighbors: 10 }),
    });
    const points = Array.from({ length: 100_000 }, (_, i) => [(i % 400) / 200, Math.floor(i / 400) / 200]);
    const [{ data }, { mean, sd }] = [
      await fit.draw(points, { latent: true }),
      await fit.predict(points, { latent: true }),
    ];
    const average = (of) => data.reduce((sum, _, i) => sum + of(i), 0) / data.length;
    expectClose(
      average((i) => ((data[i] - mean[i]) / sd[i]) ** 2),
      1,
      0.08,
    );
    expectClose(
      average((i) => (data[i] - data[i ^ 1]) ** 2 / 2),
      1 - Math.exp(-0.25),
      0.005,
    );
  },
);

test("leave-one-out equals fitting again without each row", async () => {
  const options = { ...fixed, mean: 3 };
  const { mean, sd, scores } = await (await fitGp(x, y, options)).leaveOneOut();
  const again = await Promise.all(
    x.map(async (point, i) => (await fitGp(x.toSpliced(i, 1), y.toSpliced(i, 1), options)).predict([point])),
  );
  expectClose(
    [...mean, ...sd],
    [...again.map((each) => each.mean[0]), ...again.map((each) => each.sd[0])],
    1e-9,
  );
  expectClose(
    scores.logLoss,
    y.reduce(
      (sum, value, i) =>
        sum + ((value - mean[i]) / sd[i]) ** 2 / 2 + Math.log(sd[i] * Math.sqrt(2 * Math.PI)),
      0,
    ) / 60,
    1e-9,
  );
});

test.each([
  ["exact", exact()],
  ["vecchia", vecchia({ neighbors: 60 })],
  ["sparse", sparse({ inducing: 60 })],
])("with %s, the components sum to the mean, and each has its own posterior", async (_, method) => {
  const [first, second] = [matern32(0.1, 0.2), matern32(0.6, 0.7)];
  const kernel = matern({ nu: 1.5, lengthScale: 0.1, variance: 0.2 }).plus(
    matern({ nu: 1.5, lengthScale: 0.6, variance: 0.7 }),
  );
  const fit = await fitGp(x, y, { kernel, noiseSd: 0.15, mean: 3, method });
  const [whole, a, b] = await Promise.all(
    [undefined, 0, fit.setup.components[1]].map((component) => fit.predict(xNew, { component })),
  );
  expectClose(
    whole.mean,
    a.mean.map((value, i) => 3 + value + b.mean[i]),
    1e-7,
  );
  // Training points see both terms, and new points only the first.
  const partial = (p, q) => first(p, q) + (x.includes(p) && x.includes(q) ? second(p, q) : 0);
  const truth = denseGp(
    partial,
    0.15,
    x,
    y.map((value) => value - 3),
    xNew,
  );
  expectClose(
    [...a.mean, ...a.sd, ...(await fit.covariance(xNew, { component: 0 })).data],
    [...truth.mean, ...truth.sd, ...truth.covariance],
    1e-6,
  );
  await expectError(() => fit.predict(xNew, { component: 2 }), "invalid-option", /from 0 to 1/);
});

test("a linear mean function gives what the linear mean gives", async () => {
  const [found, truth] = await Promise.all(
    [linearMean(), "linear"].map((mean) => fitGp(x, y, { kernel: matern({ nu: 1.5 }), mean })),
  );
  expectClose(
    [found.parameters["mean.intercept"], ...found.parameters["mean.slope"]],
    [truth.parameters.intercept, ...truth.parameters.slope],
    1e-2,
  );
  expect(largestGap((await found.predict(xNew)).upper, (await truth.predict(xNew)).upper)).toBeLessThan(1e-2);
});

test.each([exact(), vecchia({ neighbors: 10 })])(
  "a nonlinear mean is recovered by $name, and keeps to its bounds",
  async (method) => {
    const decay = defineMean("decay", (t, { size, rate }) => t.at(0).mul(rate).neg().exp().mul(size), {
      size: real(1),
      rate: positive(1),
    });
    const times = scatter(200, 4, 1).map(([t]) => 10 * t);
    const values = times.map(
      (t, i) => 50 * Math.exp(-0.3 * t) + 0.3 * Math.sin(5 * t) + 0.1 * Math.cos(70 * i),
    );
    const fit = await fitGp(times, values, { kernel: squaredExponential(), mean: decay(), method });
    expectClose([fit.parameters["mean.size"], fit.parameters["mean.rate"]], [50, 0.3], 0, 0.03);
    expect(fit.converged).toBe(true);
    const bounded = await fitGp(times, values, {
      kernel: squaredExponential(),
      mean: decay({ rate: param(1, { bounds: [0.4, 2] }) }),
      method,
    });
    expectClose(bounded.parameters["mean.rate"], 0.4, 1e-9);
  },
);

test("sampling finds the posterior of the noise that quadrature does, within 4 standard errors", async () => {
  const few = [x.slice(0, 15), y.slice(0, 15)];
  const fit = await fitGp(...few, { kernel: fixed.kernel, mean: 3, sample: { draws: 1000 } });
  const rate = 1 / Math.sqrt(few[1].reduce((sum, value) => sum + (value - 3) ** 2, 0) / 15);
  const nodes = Array.from({ length: 400 }, (_, i) => (i + 0.5) / 200);
  const weights = nodes.map((sd) =>
    Math.exp(
      denseGp(
        matern32(0.3, 0.8),
        sd,
        few[0],
        few[1].map((value) => value - 3),
        [[0, 0]],
      ).logLikelihood -
        rate * sd,
    ),
  );
  const [{ name, mean, mcseMean }] = fit.setup.sampled;
  expect(name).toBe("noiseSd");
  expectClose(
    mean,
    nodes.reduce((sum, sd, i) => sum + sd * weights[i], 0) / weights.reduce((a, b) => a + b),
    4 * mcseMean,
  );
});

test("probability sets the interval, and must be a fraction", async () => {
  const fit = await fitGp([0, 1, 2, 3], [1, 3, 2, 4]);
  const { mean, sd, lower, upper } = await fit.predict([1.5], { probability: 0.5 });
  const quartile = 0.6744897501960817;
  expectClose([lower[0], upper[0]], [mean[0] - quartile * sd[0], mean[0] + quartile * sd[0]], 1e-12);
  await expectError(() => fit.predict([1.5], { probability: 95 }), "invalid-option", /probability/);
});

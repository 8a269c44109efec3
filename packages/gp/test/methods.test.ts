import { randomStream } from "@covary/core";
import { exact, fitGp, muygps, param, vecchia } from "@covary/gp";
import { defineKernel, matern, squaredExponential } from "@covary/kernels";
import { expectClose, runScript, thorough } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { denseGp, distance, drawExactly, drawField, matern32, probe, scatter, surface } from "./oracle.ts";

const FIXED = { kernel: matern({ nu: 1.5, lengthScale: 0.3, variance: 2 }), noiseSd: 0.2 };
const BASES = { zero: undefined, constant: () => [1], linear: (point) => [1, ...point] };
const METHODS = { exact: exact(), vecchia: vecchia({ neighbors: 45 }), muygps: muygps({ neighbors: 45 }) };
const pairs = Object.keys(METHODS).flatMap((method) => Object.keys(BASES).map((mean) => [method, mean]));

test.each(pairs)(
  "%s with a %s mean and every row as a neighbour equals textbook kriging",
  async (method, mean) => {
    const { x, y } = surface(37, 1);
    const xNew = [...scatter(10, 2), x[0], [9, 9]];
    const expected = denseGp(matern32(0.3, 2), 0.2, x, y, xNew, BASES[mean]);
    const fit = await fitGp(x, y, { ...FIXED, mean, method: METHODS[method] });
    const found = await fit.predict(xNew, { latent: true });
    expectClose(
      [...found.mean, ...found.sd, fit.logMarginalLikelihood],
      [...expected.mean, ...expected.sd, expected.logLikelihood],
      1e-9,
    );
    // The parameters are arbitrary, and the fit says that its intervals do not suit the data.
    expect(fit.warnings.map(({ code }) => code)).toEqual([
      ...(method === "exact" ? [] : ["fewer-neighbors"]),
      "miscalibrated",
    ]);
  },
);

test.runIf(thorough)(
  "each prediction is the GP on that point's own neighbours, however densely the points lie",
  async () => {
    const { x, y } = surface(400, 3);
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 25 }),
      fc.constantFrom(1e-3, 0.05, 0.3, 1),
      fc.nat(),
      async (neighbors, width, seed) => {
        const xNew = scatter(150, seed).map((point) => point.map((value) => value * width));
        const found = await (
          await fitGp(x, y, { ...FIXED, mean: "zero", method: vecchia({ neighbors }) })
        ).predict(xNew, { latent: true });
        xNew.forEach((point, i) => {
          const near = [...x.keys()]
            .sort((a, b) => distance(x[a], point) - distance(x[b], point))
            .slice(0, neighbors);
          const expected = denseGp(
            matern32(0.3, 2),
            0.2,
            near.map((row) => x[row]),
            near.map((row) => y[row]),
            [point],
          );
          expectClose([found.mean[i], found.sd[i]], [...expected.mean, ...expected.sd], 1e-10);
        });
      },
    );
    await fc.assert(property, { seed: 13, numRuns: 12 });
  },
);

test("distant neighbours bring the prediction across a gap closer to the exact GP's", async () => {
  const x = Array.from({ length: 800 }, (_, i) => (i < 400 ? i : i + 400));
  const y = x.map((t) => (t < 400 ? -1 : 1));
  const options = {
    kernel: matern({ nu: 0.5, lengthScale: 2000, variance: 1 }),
    noiseSd: 0.01,
    mean: "zero",
  };
  const at = async (method) => (await (await fitGp(x, y, { ...options, method })).predict([550])).mean[0];
  const truth = await at(exact());
  expect(Math.abs((await at(vecchia({ neighbors: 40 }))) - truth)).toBeGreaterThan(0.5);
  expectClose(await at(vecchia({ neighbors: 10, distantNeighbors: 30 })), truth, 0.05);
});

const LEARNERS = [
  ["exact", exact()],
  ["vecchia", vecchia({ neighbors: 7 })],
  ...["lool", "loolUnscaled", "looph", "mse", "pseudoHuber", "crossEntropy"].map((loss) => [
    `muygps with ${loss}`,
    muygps({ neighbors: 7, loss }),
  ]),
];

test.each(LEARNERS)("the gradient of %s matches finite differences", async (_, method) => {
  const { x, y } = surface(61, 4);
  const linear = defineKernel("linear", (a, b) => a.dot(b));
  const prior = { logDensity: (value) => value.log().square().neg() };
  const kernel = matern({ nu: 1.5, lengthScale: param([0.3, 0.5], { prior }), shear: param(0.3) }).plus(
    linear(),
  );
  const optimizer = probe(async ({ objective, start, gradient }) => {
    const at = (p, step) => objective.evaluate(start.with(p, start[p] + step), start.slice());
    for (const p of start.keys())
      expectClose(gradient[p], ((await at(p, 1e-5)) - (await at(p, -1e-5))) / 2e-5, 1e-5, 1e-6);
  });
  expect.hasAssertions();
  await fitGp(x, y, { kernel, method, mean: "linear", optimizer });
});

test("with every row as a neighbour, Vecchia learns what the exact GP learns", async () => {
  const { x, y } = surface(60, 5);
  const [a, b] = await Promise.all(
    [exact(), vecchia({ neighbors: 59 })].map((method) =>
      fitGp(x, y, { kernel: matern({ nu: 2.5 }), method }),
    ),
  );
  expectClose(b.logMarginalLikelihood, a.logMarginalLikelihood, 1e-4);
  expectClose(Object.values(b.parameters), Object.values(a.parameters), 0, 1e-2);
});

test.each([
  ["the squared exponential", squaredExponential, undefined],
  ["Matérn 3/2", (options) => matern({ nu: 1.5, ...options }), 3],
])("with %s, the variance of a field of variance 4 comes out near 4", async (_, make, degrees) => {
  const x = scatter(2000, 6);
  const field = drawField(7, 0.02, degrees);
  for (const method of [muygps({ neighbors: 20 }), vecchia({ neighbors: 20 })]) {
    for (const noiseSd of [0, 1e-3]) {
      const fit = await fitGp(
        x,
        x.map((point) => 2 * field(point)),
        { kernel: make({ lengthScale: 0.02 }), noiseSd, mean: "zero", method },
      );
      // The estimate's standard error is 4·√(2/2000) = 0.13, and the finite number of waves adds as much again.
      expectClose(fit.parameters.variance, 4, 0.8);
      expectClose((await fit.predict([[5, 5]])).sd[0] ** 2, fit.parameters.variance, 1e-5);
    }
  }
});

test.runIf(thorough).each([
  ["vecchia", vecchia()],
  ["muygps", muygps()],
])("%s recovers a stretched and sheared field, searching in the metric that it learns", async (_, method) => {
  const x = scatter(8000, 8);
  const field = drawField(9, 1, 3);
  const { normal } = randomStream(8);
  const y = x.map(([a, b]) => field([a / 0.4, 2 * (a / 0.4) + b / 0.02]) + 0.1 * normal());
  const { parameters, converged } = await fitGp(x, y, {
    kernel: matern({ nu: 1.5, anisotropy: "full" }),
    method,
  });
  expect(converged).toBe(true);
  // Dense data fix the grain's direction well, variance / lengthScale^2ν less so, and its length least.
  const [first, second] = parameters.lengthScale;
  expectClose(Math.log(Math.cbrt(parameters.variance) / second), Math.log(50), Math.log(1.5));
  expectClose((parameters.shear[0] * second) / first, 0.1, 0.015);
  expectClose(Math.log(first / second), Math.log(20), Math.LN2);
  expectClose(parameters.noiseSd, 0.1, 0.01);
});

test("a smoothness is learned", async () => {
  const x = scatter(500, 10);
  const fit = await fitGp(x, drawExactly(matern32(0.1, 1), x, 11), {
    kernel: matern(),
    noiseSd: 0,
    method: vecchia({ neighbors: 15 }),
  });
  // Its standard error is about 0.1.
  expectClose(fit.parameters.nu, 1.5, 0.3);
});

test("a prior pulls a parameter towards itself", async () => {
  const { x, y } = surface(40, 12);
  const prior = { logDensity: (value) => value.sub(0.05).div(1e-4).square().mul(-0.5) };
  expectClose(
    (await fitGp(x, y, { kernel: matern({ nu: 2.5, lengthScale: param(0.2, { prior }) }) })).parameters
      .lengthScale,
    0.05,
    1e-3,
  );
});

test.each(["exact", "vecchia"])(
  "a linear mean is reported in the inputs' units, without inputs that add nothing (%s)",
  async (method) => {
    const x = scatter(40, 13).map(([a, b]) => [2000 + a, 7, b, 2 * b]);
    const fit = await fitGp(
      x,
      x.map(([a, , b]) => 5 + 3 * a - 2 * b),
      { ...FIXED, mean: "linear", method: METHODS[method] },
    );
    expectClose([fit.parameters.intercept, ...fit.parameters.slope], [5, 3, 0, -2, 0], 1e-6);
  },
);

test.runIf(thorough)("without WebAssembly, every method learns and predicts the same", async () => {
  const { x, y } = surface(40, 14);
  const body = `
    const results = [];
    for (const method of [exact(), vecchia({ neighbors: 5 }), muygps({ neighbors: 5 })]) {
      const fit = await fitGp(${JSON.stringify(x)}, [${y}], { kernel: matern({ nu: 1.5 }), method });
      results.push(...(await fit.predict([[0.5, 0.5], [0.52, 0.5]])).upper);
    }
    console.log(JSON.stringify(results));`;
  const imports =
    'const { exact, fitGp, muygps, vecchia } = await import("@covary/gp"); const { matern } = await import("@covary/kernels");';
  expectClose(
    runScript(import.meta.dirname, `delete globalThis.WebAssembly; ${imports}${body}`),
    runScript(import.meta.dirname, imports + body),
    1e-6,
  );
});

test("a search that starts with no noise recovers when repeated rows disagree", async () => {
  const { x, y } = surface(1500, 15, 0.2);
  const [points, responses] = [
    [...x, x[700], x[900]],
    [...y, y[700] + 0.3, y[900] - 0.3],
  ];
  const kernel = matern({ nu: 0.5, lengthScale: param(0.05) });
  const fit = await fitGp(points, responses, {
    kernel,
    noiseSd: param(1e-6),
    method: vecchia({ neighbors: 15 }),
  });
  expect(fit.converged).toBe(true);
  expectClose(fit.parameters.noiseSd, 0.2, 0.04);
});

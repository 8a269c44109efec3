// Every GP method with every capability. A cell agrees with a dense reference, or is refused; the manual says which.
import { readFileSync } from "node:fs";
import { CovaryError, randomStream } from "@covary/core";
import { logNormal } from "@covary/distributions";
import * as gp from "@covary/gp";
import { methodConformance } from "@covary/gp/method";
import { matern, stationaryKernel } from "@covary/kernels";
import { bernoulliLikelihood, poissonLikelihood } from "@covary/likelihoods";
import { kalman } from "@covary/state-space";
import { expectClose, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { denseGp, denseLaplace, matern32, sampleMoments } from "../../../packages/gp/test/oracle.ts";

const { fitGp, loadGp, param } = gp;

/** Each is set up to be nearly exact on a few dozen rows. */
const METHODS = {
  exact: gp.exact(),
  studentProcess: gp.studentProcess({ nu: 1e6 }),
  vecchia: gp.vecchia({ neighbors: 48 }),
  muygps: gp.muygps({ neighbors: 48 }),
  sparse: gp.sparse({ inducing: 48 }),
  hsgp: gp.hsgp({ basis: 150, boundary: 3 }),
  kroneckerGrid: gp.kroneckerGrid(),
  kalman: kalman(),
  laplaceApproximation: gp.laplaceApproximation(),
  expectationPropagation: gp.expectationPropagation({ neighbors: 48 }),
  sparseVariational: gp.sparseVariational({ inducing: 48 }),
};

const NOISE = 0.3;
const { normal } = randomStream(1);
const t = Array.from({ length: 24 }, (_, i) => i / 4);
const wave = (shift) => t.map((value) => Math.sin(value + shift) + NOISE * normal());
const [y, z] = [wave(0), wave(0.4)];
const at = [0.4, 2, 3.85, 5.5];
const rows = (values, ...rest) => values.map((value) => [value, ...rest]);

const short = () => matern({ nu: 1.5, lengthScale: 1.5, variance: 0.6 });
const [denseShort, denseLong] = [matern32(1.5, 0.6), matern32(3, 0.4)];
const kernel = short().plus(matern({ nu: 1.5, lengthScale: 3, variance: 0.4 }));
const denseKernel = (a, b) => denseShort(a, b) + denseLong(a, b);
const dense = denseGp(denseKernel, NOISE, rows(t), y, rows(at));
const fitted = (method, options = {}) => fitGp(t, y, { kernel, noiseSd: NOISE, mean: 0, method, ...options });

const agrees = (found, expected, tolerance = 0.005) =>
  expectClose([...found.mean, ...found.sd], [...expected.mean, ...expected.sd], tolerance);

/** The dense GP of two series whose covariance has the fitted B = W Wᵀ + diag(κ) as a factor, for the second of them. */
function coregionalised({ parameters }) {
  const [weights, diagonal] = ["weights", "diagonal"].map((name) => parameters[`coregion.${name}`]);
  const rank = weights.length / 2;
  const between = (i, j) =>
    weights.slice(0, rank).reduce((sum, _, k) => sum + weights[i * rank + k] * weights[j * rank + k], 0) +
    (i === j ? diagonal[i] : 0);
  const product = ([a, i], [b, j]) => denseShort([a], [b]) * between(i, j);
  return denseGp(product, NOISE, [...rows(t, 0), ...rows(t, 1)], [...y, ...z], rows(at, 1));
}

const CAPABILITIES = {
  async Counts(method) {
    const counts = y.map((value) => Math.round(Math.exp(2.5 + value)));
    const fit = await fitGp(t, counts, { kernel, mean: 2.5, method, likelihood: poissonLikelihood() });
    const site = (f, i) => [counts[i] - Math.exp(f + 2.5), Math.exp(f + 2.5)];
    const { mean, sd } = denseLaplace(denseKernel, rows(t), site, rows(at));
    // A variational mean is that of a skewed posterior, and Laplace's is its mode.
    agrees(await fit.predict(at, { latent: true }), { mean: mean.map((f) => f + 2.5), sd }, 0.04);
  },
  async Classes(method) {
    const labels = y.map((value) => Number(value > 0));
    const fit = await fitGp(t, labels, { kernel, mean: 0, method, likelihood: bernoulliLikelihood() });
    const site = (f, i) => [labels[i] - 1 / (1 + Math.exp(-f)), 0.25 / Math.cosh(f / 2) ** 2];
    const { mean } = denseLaplace(denseKernel, rows(t), site, rows(at));
    expect([...(await fit.classify(at)).labels]).toEqual(mean.map((f) => Number(f > 0)));
  },
  async "Shared outputs"(method) {
    const fit = await fitGp({ t, y, z }, ["y", "z"], { kernel, noiseSd: NOISE, mean: 0, method });
    const expected = denseGp(denseKernel, NOISE, rows(t), z, rows(at));
    agrees(await fit.predict({ t: at }, { output: "z", latent: true }), expected);
  },
  async "Correlated outputs"(method) {
    const options = { kernel: short(), noiseSd: NOISE, mean: 0, method, outputs: "correlated" };
    const fit = await fitGp({ t, y, z }, ["y", "z"], options);
    agrees(await fit.predict({ t: at }, { output: "z", latent: true }), coregionalised(fit));
  },
  async Factors(method) {
    const table = { t: [...t, ...t], g: [...t.map(() => "a"), ...t.map(() => "b")], y: [...y, ...z] };
    const fit = await fitGp(table, "y", { kernel: short(), noiseSd: NOISE, mean: 0, method });
    agrees(await fit.predict({ t: at, g: at.map(() => "b") }, { latent: true }), coregionalised(fit));
  },
  async "Own kernel"(method) {
    const cauchy = stationaryKernel("cauchy", (r) => r.square().add(1).pow(-1));
    const fit = await fitted(method, { kernel: cauchy({ lengthScale: 1, variance: 1 }) });
    const expected = denseGp(([a], [b]) => 1 / (1 + (a - b) ** 2), NOISE, rows(t), y, rows(at));
    agrees(await fit.predict(at, { latent: true }), expected);
  },
  async Draws(method) {
    const count = 4000;
    const { mean, covariance } = sampleMoments(
      await (await fitted(method)).draw(at, { latent: true, count }),
    );
    // Five standard errors.
    const sd = Math.max(...dense.sd);
    expectClose(mean, dense.mean, (5 * sd) / Math.sqrt(count));
    expectClose(covariance, dense.covariance, 5 * sd * sd * Math.sqrt(2 / count));
  },
  async Covariance(method) {
    expectClose((await (await fitted(method)).covariance(at, { latent: true })).data, dense.covariance, 1e-3);
  },
  async Components(method) {
    // A flag in the second column marks a point of the first term alone.
    const flagged = ([a, i], [b, j]) => (i + j > 0 ? denseShort : denseKernel)([a], [b]);
    const expected = denseGp(flagged, NOISE, rows(t, 0), y, rows(at, 1));
    agrees(await (await fitted(method)).predict(at, { component: 0 }), expected);
  },
  async "Leave-one-out"(method) {
    const each = t.map((_, i) =>
      denseGp(denseKernel, NOISE, rows(t.toSpliced(i, 1)), y.toSpliced(i, 1), [[t[i]]]),
    );
    agrees(await (await fitted(method)).leaveOneOut(), {
      mean: each.map(({ mean }) => mean[0]),
      sd: each.map(({ sd }) => Math.hypot(sd[0], NOISE)),
    });
  },
  async "Fast mean"(method) {
    expectClose((await (await fitted(method)).fastMean())(at), dense.mean, 1e-6);
  },
  async Sampling(method) {
    const noiseSd = param(NOISE, { prior: logNormal(Math.log(NOISE), 0.5) });
    const fit = await fitted(method, { noiseSd, sample: { chains: 2, warmup: 150, draws: 300 } });
    const nodes = Array.from({ length: 61 }, (_, k) => (k - 30) / 10).map((u) => {
      const sd = NOISE * Math.exp(u / 2);
      return {
        sd,
        weight: Math.exp(denseGp(denseKernel, sd, rows(t), y, [[0]]).logLikelihood - (u * u) / 2),
      };
    });
    const total = (of) => nodes.reduce((sum, node) => sum + node.weight * of(node), 0);
    const { mean, mcseMean } = fit.summary().find(({ name }) => name === "noiseSd");
    expectClose(mean, total(({ sd }) => sd) / total(() => 1), 4 * mcseMean);
  },
  async Saving(method) {
    const loaded = loadGp((await fitted(method)).save(), { methods: [kalman()] });
    agrees(await loaded.predict(at, { latent: true }), dense);
  },
};

const manual = readFileSync(new URL("../../../docs/gp-methods.md", import.meta.url), "utf8");
const [header, , ...table] = manual
  .match(/^\| Capability.*?\n\n/ms)[0]
  .trim()
  .split("\n")
  .map((line) =>
    line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim().replaceAll("`", "")),
  );

test("the manual's table has every method and every capability", () => {
  expect(header.slice(1)).toEqual(Object.keys(METHODS));
  expect(table.map(([name]) => name)).toEqual(Object.keys(CAPABILITIES));
});

describe.each(Object.entries(METHODS))("%s", (name, method) => {
  const column = header.indexOf(name);
  test.runIf(thorough).each(table.map((row) => [row[0], row[column]]))("%s: %s", async (capability, cell) => {
    const outcome = CAPABILITIES[capability](method);
    if (cell === "yes") return outcome;
    const error = await outcome.catch((each) => each);
    expect(error).toBeInstanceOf(CovaryError);
    // The cause, and then the remedy.
    expect(error).toMatchObject({
      code: expect.stringMatching(/^(unsupported|shape-mismatch)$/),
      message: expect.stringMatching(/\. [A-Z].*\.$/),
    });
  });

  test("passes the conformance suite", async () => expect(await methodConformance(method)).toEqual([]));
});

test.each([
  [
    "is overconfident",
    (kriged) => ({ ...kriged, variance: kriged.variance.map((v) => v / 2) }),
    /predictions are/,
  ],
  ["throws", () => JSON.parse(""), /Checking that .* failed/],
])("the suite finds a method that %s", async (_, spoil, message) => {
  const { exact } = METHODS;
  const condition = async (...args) => {
    const posterior = await exact.condition(...args);
    return { ...posterior, krige: async (...own) => spoil(await posterior.krige(...own)) };
  };
  expect((await methodConformance({ ...exact, condition })).join()).toMatch(message);
});

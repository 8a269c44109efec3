import { matmul, toTraced } from "@covary/autodiff";
import { decodeModelFile, encodeModelFile, randomStream } from "@covary/core";
import { constraints, normal } from "@covary/distributions";
import { exact, expectationPropagation, fitGp, loadGp, sparseVariational } from "@covary/gp";
import { model, sample } from "@covary/inference";
import { matern } from "@covary/kernels";
import * as l from "@covary/likelihoods";
import { cholesky } from "@covary/linalg";
import { inline, threads } from "@covary/parallel";
import { expectClose, expectError, thorough } from "@covary/testing";
import { describe, expect, test } from "vitest";
import { matern32, sampleMoments } from "./oracle.ts";
import { average, codesOf, coverageOf, hills, simulator, times } from "./simulate.ts";

const kernel = matern({ nu: 1.5, lengthScale: 0.3, variance: 1 });
const method = expectationPropagation();
const ripples = ([a, b]) => Math.sin(37 * a + 3 * Math.sin(11 * b)) * Math.cos(29 * b) + hills([a, b]);
const rms = (a, b) => Math.sqrt(average([...a].map((value, i) => (value - b[i]) ** 2)));

function simulate(likelihood, count, signal = hills, others = {}, seed = 1) {
  const x = simulator(seed).points(count);
  const f = x.map(signal);
  return { x, f, y: [...l.atPredictor(likelihood, f, others).draw(randomStream(seed, "y"), [count])] };
}

test.runIf(thorough).each([
  ["Bernoulli", l.bernoulliLikelihood()],
  ["Poisson", l.poissonLikelihood()],
  ["Student-t", l.studentTLikelihood({ sigma: 0.3, nu: 4 })],
])("with every row as a neighbour, a %s fit has the means and sds of NUTS", async (_, likelihood) => {
  const count = 200;
  const { x, y } = simulate(likelihood, count);
  const data = Float64Array.from(x.flatMap((a) => x.map((b) => matern32(0.3, 1)(a, b))));
  const root = toTraced(cholesky({ rows: count, cols: count, data }).data).reshape([count, count]);
  const posterior = await sample(
    model((m) => {
      const f = matmul(root, m.sample("z", normal(0, 1), { shape: [count] }));
      m.observe("y", l.atPredictor(likelihood, m.track("f", f)), y);
    }),
    { chains: 2, warmup: 500, draws: 4000 },
  );
  const rows = posterior.summary().filter(({ name }) => name.startsWith("f["));
  const options = { kernel, mean: 0, likelihood, method: expectationPropagation({ neighbors: count }) };
  const { mean, sd } = await (await fitGp(x, y, options)).predict(x, { latent: true });
  const zeros = rows.map(() => 0);
  const errors = [
    rms(
      rows.map((row, i) => (mean[i] - row.mean) / row.sd),
      zeros,
    ),
    rms(
      rows.map((row, i) => sd[i] / row.sd - 1),
      zeros,
    ),
  ];
  expect(rows).toHaveLength(count);
  // The Monte Carlo error of 8,000 draws is about 0.01.
  expect(Math.max(...errors)).toBeLessThan(0.03);
});

test("under a Gaussian likelihood it learns and predicts what the exact method does", async () => {
  const likelihood = l.gaussianLikelihood();
  const { x, y } = simulate(likelihood, 55, hills, { sigma: 0.2 });
  const options = { kernel: matern({ nu: 1.5 }), mean: 0 };
  const found = await fitGp(x, y, {
    ...options,
    likelihood,
    method: expectationPropagation({ neighbors: 55 }),
  });
  const truth = await fitGp(x, y, { ...options, method: exact() });
  expectClose(found.logMarginalLikelihood, truth.logMarginalLikelihood, 0.02);
  const [ours, theirs] = await Promise.all([found, truth].map((fit) => fit.leaveOneOut()));
  expectClose([...ours.mean, ...ours.sd], [...theirs.mean, ...theirs.sd], 0.01);
  const errorsOf = (fit) =>
    fit
      .summary()
      .flatMap(({ standardError }) => standardError ?? [])
      .slice(0, 2);
  expectClose(errorsOf(found), errorsOf(truth), 0, 0.1);
});

describe("a Poisson fit with fixed parameters", async () => {
  const likelihood = l.poissonLikelihood();
  const { x, y } = simulate(likelihood, 400);
  const at = simulator(2).points(6);
  const options = { kernel, mean: 0, likelihood, method };
  const fit = await fitGp(x, y, options);
  const latent = await fit.predict(at, { latent: true });
  const agrees = ({ mean, sd }, tolerance) =>
    expectClose([...mean, ...sd], [...latent.mean, ...latent.sd], tolerance);

  test("is near that with every row as a neighbour", async () => {
    const dense = await fitGp(x, y, { ...options, method: expectationPropagation({ neighbors: 400 }) });
    agrees(await dense.predict(at, { latent: true }), 0.06);
  });

  test("does not depend on the rows' order, or on the inputs' origin", async () => {
    const moved = (points) => points.map(([a, b]) => [a + 1e6, b - 5e3]);
    const other = await fitGp(moved(x.toReversed()), y.toReversed(), options);
    agrees(await other.predict(moved(at), { latent: true }), 0.01);
  });

  test("takes two rows at a place as one with twice the exposure", async () => {
    const [first, second] = [y.map((value) => value >> 1), y.map((value) => value - (value >> 1))];
    const halves = l.poissonLikelihood({ exposure: 0.5 });
    const other = await fitGp([...x, ...x], [...first, ...second], { ...options, likelihood: halves });
    agrees(await other.predict(at, { latent: true }), 0.01);
  });

  test("leaves out a row as a fit without it would", async () => {
    const left = await fit.leaveOneOut();
    const { mean, sd } = await (await fitGp(x.slice(1), y.slice(1), options)).predict([x[0]]);
    expectClose([left.mean[0], left.sd[0]], [mean[0], sd[0]], 0, 0.02);
  });

  test("draws what it predicts", async () => {
    const { mean, covariance } = sampleMoments(await fit.draw(at, { latent: true, count: 4000 }));
    const sd = Math.max(...latent.sd);
    expectClose(mean, latent.mean, (5 * sd) / Math.sqrt(4000));
    expectClose(
      covariance,
      (await fit.covariance(at, { latent: true })).data,
      5 * sd * sd * Math.sqrt(2 / 4000),
    );
  });

  test("is saved whole, and a file with unsound sites is refused", async () => {
    agrees(await loadGp(fit.save()).predict(at, { latent: true }), 0);
    const file = decodeModelFile(fit.save());
    file.content.main.state.precisions[3] = -1;
    await expectError(() => loadGp(encodeModelFile(file)), "invalid-model-file", /sites are malformed/);
  });
});

describe.runIf(thorough)("with no options, on a field of short range", () => {
  const counts = simulate(l.poissonLikelihood(), 6000, ripples);
  const held = simulate(l.poissonLikelihood(), 1500, ripples, {}, 2);

  test("the intervals cover the function, on any number of threads", async () => {
    const executor = threads({ count: 2 });
    const [alone, shared] = await Promise.all(
      [inline(), executor].map((each) =>
        fitGp(counts.x, counts.y, { likelihood: l.poissonLikelihood(), executor: each }),
      ),
    );
    await executor.close();
    expect(alone.setup.method).toBe("expectationPropagation");
    expect([alone.converged, codesOf(alone)]).toEqual([true, []]);
    expect(shared.parameters).toEqual(alone.parameters);
    const found = await alone.predict(held.x, { latent: true });
    expect(coverageOf(found, held.f)).toBeGreaterThan(0.93);
    expect(rms(found.mean, held.f)).toBeLessThan(0.3);
  });

  test("inducing points that are too coarse give a warning", async () => {
    const options = { likelihood: l.poissonLikelihood(), method: sparseVariational({ inducing: 40 }) };
    expect(codesOf(await fitGp(counts.x, counts.y, options))).toContain("coarse-basis");
    const smooth = simulate(l.poissonLikelihood(), 3000);
    expect(codesOf(await fitGp(smooth.x, smooth.y, options))).toEqual([]);
  });

  test("one row more than the dense method takes changes little", async () => {
    const [below, above] = await Promise.all(
      [1500, 1501].map(async (count) => {
        const fit = await fitGp(counts.x.slice(0, count), counts.y.slice(0, count), {
          likelihood: l.poissonLikelihood(),
        });
        return (await fit.score(held.x, held.y)).logLoss;
      }),
    );
    expectClose(above, below, 0.02);
  });

  const own = l.defineLikelihood("own", { scale: "positive", power: "positive" }, ({ scale, power }) => ({
    support: constraints.positive(),
    logDensity: (y) => {
      const z = y.div(scale).log().mul(power);
      return power.div(y).log().add(z).sub(z.softplus().mul(2));
    },
    draw: (uniform, shape) => uniform(shape).logit().div(power).exp().mul(scale),
  }));

  test.each([
    ["Student-t", l.studentTLikelihood(), { sigma: 0.3, nu: 3 }],
    ["negative binomial", l.negativeBinomialLikelihood(), { shape: 3 }],
    ["Tweedie", l.tweedieLikelihood(), { dispersion: 1.5, power: 1.4 }],
    ["zero-inflated Poisson", l.zeroInflatedPoissonLikelihood(), { zi: 0.25 }],
    ["hurdle gamma", l.hurdleGammaLikelihood(), { shape: 3, hu: 0.4 }],
    ["user's own", own(), { power: 3 }],
  ])("the parameters of a %s likelihood are learned", async (_, likelihood, others) => {
    const { x, y } = simulate(likelihood, 4000, ripples, others);
    const fit = await fitGp(x, y, { likelihood });
    for (const [name, value] of Object.entries(others)) {
      const { mean, standardError } = fit.summary().find((row) => row.name === `likelihood.${name}`);
      expectClose(mean, value, 4 * standardError);
      expect(standardError).toBeLessThan(0.2 * value);
    }
    expect(coverageOf(await fit.predict(held.x, { latent: true }), held.f)).toBeGreaterThan(0.92);
  });

  test("three classes get probabilities that suit a smooth function too, inside their intervals", async () => {
    const likelihood = l.categoricalLikelihood(3);
    const logits = ([a, b]) => [0, 2 * hills([a, b]), 2 * hills([b, a])];
    const [train, other] = [1, 2].map((seed) => simulate(likelihood, 2500, logits, {}, seed));
    const fit = await fitGp(train.x, train.y, { likelihood, method });
    const truth = other.f.flatMap((row) => row.map((z) => Math.exp(z) / (3 * average(row.map(Math.exp)))));
    const { probabilities, lower, upper } = await fit.classify(other.x);
    const smooth = await fitGp(train.x, train.y, { likelihood, method: sparseVariational({ inducing: 50 }) });
    const best = rms((await smooth.classify(other.x)).probabilities.data, truth);
    expect(rms(probabilities.data, truth)).toBeLessThan(1.25 * best);
    expect(coverageOf({ lower: lower.data, upper: upper.data }, truth)).toBeGreaterThan(0.9);
  });
});

test.runIf(thorough)(
  "inducing points are the default where many inputs leave neighbours far off",
  async () => {
    const { points } = simulator(3);
    const signal = (row) =>
      3 * Math.sin(row.reduce((sum, value, j) => sum + (value - 0.5) * (j % 2 || -1), 0));
    const [train, held] = times(2, (seed) => {
      const x = points(1600, 8);
      const truth = l.atPredictor(l.bernoulliLikelihood(), x.map(signal));
      return { x, y: truth.draw(randomStream(seed)) };
    });
    const [chosen, neighbors] = await Promise.all(
      [undefined, method].map(async (each) => {
        const fit = await fitGp(train.x, train.y, { likelihood: l.bernoulliLikelihood(), method: each });
        return (await fit.score(held.x, held.y)).logLoss;
      }),
    );
    expect(chosen).toBeLessThan(neighbors);
  },
);

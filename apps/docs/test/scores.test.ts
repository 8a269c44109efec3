// On the same rows and the same model, every family's scores are the same numbers.
import { positive } from "@covary/autodiff";
import { randomStream } from "@covary/core";
import { normal, poisson } from "@covary/distributions";
import { fitGp } from "@covary/gp";
import { constant } from "@covary/kernels";
import { poissonLikelihood } from "@covary/likelihoods";
import { score } from "@covary/predictive";
import { regress } from "@covary/regression";
import { fitSeries, linearModel, stepModel } from "@covary/state-space";
import { expectClose } from "@covary/testing";
import { expect, test } from "vitest";

const random = randomStream(3);
const time = Array.from({ length: 120 }, (_, i) => i);
const split = (y) =>
  [0, 60].map((first) => ({ time: time.slice(first, first + 60), y: y.slice(first, first + 60) }));
const average = (values) => values.reduce((a, b) => a + b) / values.length;
const NAMES = ["n", "mae", "rmse", "crps", "intervalScore", "coverage", "logLoss"];
const none = constant({ variance: 1e-12 });

/** The scores of one distribution for all the rows, from their definitions. `step` is that of the CRPS's integral. */
function byDefinition(distribution, y, step) {
  const [lower, upper] = [0.025, 0.975].map((p) => distribution.quantile(p));
  const grid = Array.from({ length: 40 / step }, (_, k) => -15 + (k + 0.5) * step);
  const cdf = grid.map((t) => distribution.cdf(t));
  const errors = y.map((value) => value - distribution.mean());
  const outside = y.map((value) => Math.max(0, lower - value, value - upper));
  return [
    y.length,
    average(errors.map(Math.abs)),
    Math.sqrt(average(errors.map((error) => error ** 2))),
    average(y.map((value) => 40 * average(grid.map((t, k) => (cdf[k] - Number(t >= value)) ** 2)))),
    upper - lower + 40 * average(outside),
    average(outside.map((miss) => Number(miss === 0))),
    -average(y.map((value) => distribution.logDensity(value))),
  ];
}

async function expectScores(fit, rows, expected, relative) {
  const scores = await fit.score(rows);
  expectClose(
    NAMES.map((name) => scores[name]),
    expected,
    0,
    relative,
  );
  const whole = score(await fit.distribution(rows), rows.y);
  expectClose(
    Object.values(whole),
    Object.keys(whole).map((name) => scores[name]),
    1e-10,
  );
}

// Families that simulate 4,000 values have a quantile or a CRPS within about 5%.
const SIMULATED = 0.05;

test("for numbers, each family scores as the normal that it predicts", async () => {
  const [train, rows] = split(time.map(() => 2 * random.normal()));
  const expected = byDefinition(normal(0, 2), rows.y, 0.02);
  await expectScores(await fitGp(train, "y", { kernel: none, mean: 0, noiseSd: 2 }), rows, expected, 2e-3);
  const white = stepModel({ output: "y", lags: 1 }, ({ lags }) => normal(lags.at(0).mul(0), 2));
  await expectScores(await fitSeries(train, white), rows, expected, SIMULATED);
  const series = await fitSeries(
    train,
    linearModel({ states: ["none"], outputs: ["y"], parameters: { noiseSd: positive() } }, ({ noiseSd }) => ({
      drift: -1,
      diffusion: 1e-12,
      observe: 1,
      noiseSd,
      initialCovariance: "stationary",
    })),
    { parameters: { noiseSd: 2 } },
  );
  await expectScores(series, rows, expected, 2e-3);
  const priors = { Intercept: normal(0, 1e-6), sigma: 2 };
  await expectScores(await regress(train, "y ~ 1", { priors, method: "laplace" }), rows, expected, SIMULATED);
});

test("for counts, each family scores as the Poisson that it predicts", async () => {
  const [train, rows] = split([...poisson(3).draw(random, [120])]);
  const expected = byDefinition(poisson(3), rows.y, 1);
  const likelihood = poissonLikelihood();
  await expectScores(
    await fitGp(train, "y", { kernel: none, mean: Math.log(3), likelihood }),
    rows,
    expected,
    1e-4,
  );
  const steps = stepModel({ output: "y", lags: 1 }, ({ lags }) => poisson(lags.at(0).mul(0).add(3)));
  await expectScores(await fitSeries(train, steps), rows, expected, SIMULATED);
  const options = { family: likelihood, priors: { Intercept: normal(Math.log(3), 1e-6) }, method: "laplace" };
  await expectScores(await regress(train, "y ~ 1", options), rows, expected, SIMULATED);
});

test.each([2, 3])(
  "for %i equally probable classes, the scores are those of their indicators",
  async (classes) => {
    const rows = { time, y: time.map((i) => "abc"[i % classes]) };
    const p = 1 / classes;
    const priors = Object.fromEntries(
      (classes > 2 ? ["b.time", "c.time"] : ["time"]).map((name) => [name, normal(0, 1e-6)]),
    );
    const fits = [
      await fitGp(rows, "y", { kernel: none, mean: 0 }),
      await regress(rows, "y ~ 0 + time", { priors, method: "laplace" }),
    ];
    for (const fit of fits) {
      const scores = await fit.score(rows);
      const brier = p * (1 - p);
      const expected = [120, 2 * brier, Math.sqrt(brier), brier, 1, 1, Math.log(classes)];
      expectClose(
        NAMES.map((name) => scores[name]),
        expected,
        1e-3,
      );
      expect(scores).toHaveProperty("accuracy");
    }
  },
);

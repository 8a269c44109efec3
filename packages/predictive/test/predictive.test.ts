import { logNormal, poisson, studentT } from "@covary/distributions";
import { score } from "@covary/predictive";
import {
  affine,
  backTransformed,
  empiricalPredictive,
  invertCdf,
  normalPredictive,
  poolScores,
  scorePredictive,
  studentPredictive,
  transformOf,
} from "@covary/predictive/internal";
import { expectClose, expectError } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";

const of = (...values) => Float64Array.of(...values);
const between = (min, max) => fc.double({ min, max, noNaN: true });
const seeded = { seed: 1, numRuns: 40 };

test("the CRPS by quadrature is the normal's closed form", () =>
  fc.assert(
    fc.property(between(-5, 5), between(0.01, 100), between(-8, 8), (mean, sd, z) => {
      const { crps, ...open } = normalPredictive(of(mean), of(sd));
      const y = of(mean + z * sd);
      expectClose(scorePredictive(open, y).crps, crps(y), 0, 1e-3);
    }),
    seeded,
  ));

test("a log-normal has the moments, density and CRPS of its closed forms", () => {
  const found = backTransformed(
    affine(normalPredictive(of(0), of(1)), 0.3, 0.8),
    transformOf({ transform: "log" }),
  );
  const expected = logNormal(0.3, 0.8);
  expectClose(
    [
      found.mean[0],
      found.sd[0] ** 2,
      found.quantile(0.9)[0],
      found.cdf(of(2))[0],
      found.logDensity(of(2))[0],
    ],
    [expected.mean(), expected.variance(), expected.quantile(0.9), expected.cdf(2), expected.logDensity(2)],
    1e-12,
  );
  // Baran and Lerch (2015), eq. 3.
  const phi = (z) => logNormal(0, 1).cdf(Math.exp(z));
  const z = (Math.log(2) - 0.3) / 0.8;
  const crps = 2 * (2 * phi(z) - 1) - 2 * expected.mean() * (phi(z - 0.8) + phi(0.8 / Math.SQRT2) - 1);
  expectClose(scorePredictive(found, of(2)).crps, crps, 0, 1e-3);
  expect([found.cdf(of(-1))[0], found.logDensity(of(-1))[0]]).toEqual([0, -Infinity]);
});

test("a t's quantiles invert its CDF, and its sd is that of its variance", () => {
  const found = studentPredictive(5, of(1), of(2));
  expectClose(found.cdf(found.quantile(0.01)), 0.01, 1e-10);
  expectClose(found.sd[0] ** 2, studentT(5, 1, 2).variance(), 1e-12);
});

test("a CDF of counts is inverted exactly, however poor the guess", () =>
  fc.assert(
    fc.property(between(0.1, 500), between(0.01, 0.99), between(-50, 5000), (mean, p, guess) => {
      const cdf = (_, values) => values.map((value) => poisson(mean).cdf(value));
      expectClose(invertCdf(cdf, p, of(guess), of(1), true), poisson(mean).quantile(p), 0);
    }),
    seeded,
  ));

test("the CRPS of simulations is E|X − y| − ½ E|X − X′|", () => {
  const values = of(-1, 0, 0, 2.5, 7);
  const meanGap = (y) => values.reduce((sum, value) => sum + Math.abs(value - y), 0) / 5;
  const spread = values.reduce((sum, value) => sum + meanGap(value), 0) / 5;
  expectClose(empiricalPredictive(1, () => values, {}).crps(of(1)), meanGap(1) - spread / 2, 1e-12);
});

test("the scores of parts pool to those of the whole", () => {
  const [mean, sd, y] = [of(0, 1, 2, 3, 4), of(1, 2, 1, 0.1, 3), of(0.5, -4, 2, 4, 0)];
  const part = (...range) =>
    scorePredictive(normalPredictive(mean.slice(...range), sd.slice(...range)), y.slice(...range));
  expectClose(Object.values(poolScores([part(0, 2), part(2)])), Object.values(part(0)), 1e-12);
});

test("score refuses lengths that differ, and a negative sd", async () => {
  await expectError(() => score({ mean: [1], sd: [1] }, [1, 2]), "shape-mismatch", /2 true values/);
  await expectError(() => score({ mean: [1], sd: [-1] }, [1]), "invalid-data", /Row 0 of sd/);
});

import * as d from "@covary/distributions";
import { sortValues, TABLE_LANES, tabulate } from "@covary/predictive/internal";
import { expectClose } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";

function tableOf(distribution, lower, upper) {
  const one = (value) => Float64Array.of(value);
  return tabulate({
    lower: one(lower),
    upper: one(upper),
    mean: one(distribution.mean()),
    sd: one(Math.sqrt(distribution.variance())),
    discrete: distribution.support.discrete === true,
    massAtLower: distribution.massAtLower === true,
    logDensities(rows, values) {
      expect(values).toHaveLength(rows.length * TABLE_LANES);
      return distribution.logDensity(values);
    },
  })[0];
}

const power = (min, max) => fc.integer({ min: 20 * min, max: 20 * max }).map((k) => 10 ** (k / 20));

test.each([
  ["gamma", power(-0.5, 4), (scale, shape) => [d.gamma(shape, 1 / scale), 0, Infinity]],
  ["t", power(0.4, 2), (scale, nu) => [d.studentT(nu, 1e3 * scale, scale), -Infinity, Infinity]],
  ["beta", power(0, 3), (a, b) => [d.beta(1 + a, b), 0, 1]],
  ["Poisson", power(0, 2), (a, b) => [d.poisson(a * b), 0, Infinity]],
  ["negative binomial", power(-1, 2), (mean, shape) => [d.negativeBinomial(mean, shape), 0, Infinity]],
  ["Tweedie", power(-1, 0.7), (mean, dispersion) => [d.tweedie(mean, dispersion, 1.6), 0, Infinity]],
])("a table of a %s has its CDF and its quantiles, at any scale", (_, shapes, make) => {
  let tabulated = 0;
  fc.assert(
    fc.property(power(-3, 4), shapes, (scale, shape) => {
      const [distribution, lower, upper] = make(scale, shape);
      const table = tableOf(distribution, lower, upper);
      if (!table) return;
      tabulated++;
      for (const level of [0.025, 0.5, 0.975]) {
        const value = table.quantile(level);
        expectClose(table.cdf(value), distribution.cdf(value), 3e-4);
        expect(distribution.cdf(value)).toBeGreaterThan(level - 3e-4);
        if (value > lower)
          expect(distribution.cdf(value - 1e-12 * Math.abs(value))).toBeLessThan(level + 3e-4);
      }
    }),
    { seed: 1, numRuns: 25 },
  );
  expect(tabulated).toBeGreaterThan(20);
});

test("a density with a jump gets no table", () =>
  expect(tableOf(d.uniform(1, 2), 0, Infinity)).toBeUndefined());

test("the bucket sort sorts as the built-in one does, whatever the tails and the ties", () =>
  fc.assert(
    fc.property(
      fc.array(fc.oneof(fc.double({ noNaN: true }), fc.integer({ min: 0, max: 4 })), { size: "large" }),
      (values) => {
        const withoutSignedZeros = values.map((value) => value + 0);
        expect(sortValues(Float64Array.from(withoutSignedZeros))).toEqual(
          Float64Array.from(withoutSignedZeros).sort(),
        );
      },
    ),
    { seed: 1 },
  ));

import { readFileSync } from "node:fs";
import { evaluate, param, toTraced } from "@covary/autodiff";
import { constraints, randomStream } from "@covary/distributions";
import * as l from "@covary/likelihoods";
import { checkObservations, findLikelihood } from "@covary/likelihoods/internal";
import { expectClose, expectError } from "@covary/testing";
import { expect, test } from "vitest";

const { cases } = JSON.parse(readFileSync(new URL("./reference/densities.json", import.meta.url), "utf8"));
const numbers = (value) => [...evaluate(toTraced(value))];
const logDensity = (likelihood, values, y) =>
  numbers(likelihood.distribution(values).logDensity(toTraced(y)));

test.each(cases)(
  "$name at $values has SciPy's or mgcv's values",
  ({ name, link, values, y, ...expected }) => {
    const likelihood = findLikelihood("name", name).make({ link, classes: 4 });
    const distribution = likelihood.distribution(values);
    expectClose(logDensity(likelihood, values, y), expected.logDensity, 1e-9, 1e-9);
    expectClose(numbers(distribution.cdf(toTraced(y))), expected.cdf, 1e-10);
    expectClose(
      [...numbers(distribution.mean()), ...numbers(distribution.variance())],
      [expected.mean, expected.variance],
      1e-12,
      1e-9,
    );
    const levels = [0.01, 0.4, 0.95];
    const quantiles = numbers(distribution.quantile(toTraced(levels)));
    const below = quantiles.map((value) => value - 1e-6 * value - 1e-300);
    for (const [k, level] of levels.entries()) {
      expect(numbers(distribution.cdf(toTraced(quantiles)))[k]).toBeGreaterThan(level - 1e-9);
      expect(numbers(distribution.cdf(toTraced(below)))[k]).toBeLessThan(level + 1e-9);
    }
  },
);

const amount = (options) => [l.gammaLikelihood({ shape: 2, ...options }), { mean: 3 }];
const count = (options) => [l.poissonLikelihood(options), { mean: 3 }];

// The expected values are SciPy's.
test.each([
  [
    "below a limit",
    amount({ censoredBelow: 1 }),
    [0, 0.5, 1, 2],
    [-1.93582753855, -1.93582753855, -1.93582753855, -1.45111636899],
  ],
  [
    "above a limit",
    amount({ censoredAbove: 5 }),
    [2, 5, 80],
    [-1.45111636899, -1.86699626454, -1.86699626454],
  ],
  [
    "flagged by row",
    amount({ censoring: [-1, 0, 1] }),
    [1, 2, 5],
    [-1.93582753855, -1.45111636899, -1.86699626454],
  ],
  ["in an interval", amount({ intervalEnd: [4, 2] }), [2, 2], [-1.02085341463, -1.45111636899]],
  [
    "counted up to a limit",
    count({ censoredBelow: 2 }),
    [0, 2, 3],
    [-0.859933836504, -0.859933836504, -1.49592260322],
  ],
  ["counted as 5 or more", count({ censoredAbove: 5 }), [5, 9], [-1.68882341062, -1.68882341062]],
  ["counted as more than 5", count({ censoring: 1 }), [5], [-2.47791583818]],
  ["counted as 2 to 4", count({ intervalEnd: 4 }), [2], [-0.484321691545]],
  ["truncated", amount({ truncatedBelow: 1, truncatedAbove: 6 }), [2], [-1.18208201397]],
  ["counted only from 1", count({ truncatedBelow: 1 }), [3], [-1.44485342228]],
  ["truncated and censored", amount({ truncatedBelow: 1, censoredBelow: 1.5 }), [1.2], [-1.9649533338]],
  [
    "censored far in a tail",
    [l.gaussianLikelihood({ sigma: 1, censoredBelow: 0 }), { mean: 40 }],
    [0],
    [-804.608442014],
  ],
  ["weighted", count({ weights: [2.5, 0] }), [3, 3], [2.5 * -1.49592260322, 0]],
  ["with an exposure and an offset", count({ exposure: 4, offset: -Math.log(4) }), [3], [-1.49592260322]],
])("a value %s has the probability that it stands for", (_, [likelihood, values], y, expected) =>
  expectClose(logDensity(likelihood, values, y), expected, 1e-9),
);

test("truncation changes the mean and the draws, and censoring does not", () => {
  const at = ([likelihood, values]) => likelihood.distribution(values);
  const means = [
    amount({ truncatedBelow: 1, truncatedAbove: 6 }),
    count({ truncatedBelow: 1 }),
    amount({ censoredBelow: 2 }),
  ].flatMap((each) => numbers(at(each).mean()));
  expectClose(means, [2.87266707393, 3.15718708947, 3], 1e-6);
  expect(Math.min(...at(count({ truncatedBelow: 2 })).draw(randomStream(1), [500]))).toBe(2);
});

const withoutCdf = l.defineLikelihood("own", { mean: "positive" }, ({ mean }) => ({
  support: constraints.positive(),
  logDensity: (y) => y.div(mean).add(mean.log()).neg(),
}));
const observing =
  (likelihood, y, data = {}) =>
  () =>
    checkObservations(
      likelihood,
      Float64Array.from(y),
      new Map(Object.entries(data).map(([name, values]) => [name, Float64Array.from(values)])),
      "y",
    );

test.each([
  [() => withoutCdf({ censoredBelow: 1 }), "invalid-option", /needs a CDF/],
  [() => l.bernoulliLikelihood({ exposure: 2 }), "invalid-option", /Use offset/],
  [() => l.bernoulliLikelihood({ censoredBelow: 0 }), "invalid-option", /classes/],
  [() => l.poissonLikelihood({ offset: param(0) }), "invalid-option", /is data/],
  [observing(l.gammaLikelihood(), [1.5, 0]), "invalid-data", /Row 1 of y is 0.*above 0.*tweedie/],
  [observing(l.poissonLikelihood(), [1, 2.5]), "invalid-data", /Row 1 .*whole number.*gamma/],
  [observing(l.tweedieLikelihood(), [0, -1]), "invalid-data", /Row 1 .*at least 0.*gaussian/],
  [
    observing(l.poissonLikelihood({ exposure: [1, 0] }), [1, 0], { exposure: [1, 0] }),
    "invalid-data",
    /Row 1 of exposure is 0/,
  ],
  [
    observing(l.gammaLikelihood({ truncatedBelow: 2 }), [3, 1.5], { truncatedBelow: [2, 2] }),
    "invalid-data",
    /Row 1 of y is 1.5.*own bound/,
  ],
])("data that a likelihood cannot take are refused (%#)", expectError);

import { interpret, toTraced, trace } from "@covary/autodiff";
import { kernelConformance, linearMean, matern, param, spectralDensity } from "@covary/kernels";
import { expectClose, expectError } from "@covary/testing";
import { expect, test } from "vitest";

const exponential = matern({ nu: 0.5 });

test("a param multiplies a kernel, and is learned in place of its variance", () => {
  const kernel = exponential.times(param(3));
  expectClose(kernel.matrix([0], [1]).data, 3 / Math.E, 1e-14);
  expect(kernel.gradients([0, 1]).map(({ name }) => name)).toEqual([
    "matern.lengthScale",
    "constant.variance",
  ]);
  expectClose(spectralDensity(kernel, [2]), (3 * 2) / (1 + 2 ** 2), 1e-12);
  expect(kernelConformance(kernel)).toEqual([]);
});

test("the terms of a sum keep their own variances under a param", () => {
  const kernel = exponential.plus(param(2)).times(param(3));
  expectClose(kernel.matrix([0], [1]).data, 3 * (1 / Math.E + 2), 1e-14);
  expect(kernel.gradients([0, 1]).map(({ name }) => name)).toContain("matern.variance");
});

test("a traced value is added and multiplied as it is", () => {
  const graph = trace({ a: [] }, ({ a }) => ({
    k: exponential.times(a).plus(a.square()).tracedMatrix([0], [1]),
  }));
  expectClose(interpret(graph, { a: [3] }).k, 3 / Math.E + 9, 1e-14);
});

test("a mean takes a param too", () =>
  expectClose(linearMean({ slope: 1, intercept: 0 }).times(param(-2)).plus(param(5)).values([3]), -1, 1e-14));

test.each([
  [() => exponential.times(param(-1)), "invalid-option", /times must be above 0/],
  [() => exponential.plus(param([1, 2])), "shape-mismatch", /several numbers/],
  [() => exponential.times(toTraced([1, 2])), "shape-mismatch", /several numbers/],
  [() => exponential.pow(param(2)), "invalid-option", /cannot be learned/],
])("an amplitude that gives no covariance is refused (%#)", (action, code, message) =>
  expectError(action, code, message),
);

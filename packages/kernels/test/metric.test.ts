import { toTraced } from "@covary/autodiff";
import { ParameterSet } from "@covary/autodiff/internal";
import {
  defineMetric,
  gridMatrix,
  kernelConformance,
  matern,
  scaling,
  spectralDensity,
} from "@covary/kernels";
import { instantiateKernel } from "@covary/kernels/internal";
import { expectClose, expectError } from "@covary/testing";
import { expect, test } from "vitest";

const manhattan = defineMetric("cityBlock", (x, y) => x.sub(y).abs().sum());
const euclidean = (x, y) => x.sub(y).square().sum().sqrt();
const angle = defineMetric("angle", (x, y) =>
  x
    .dot(y)
    .div(x.dot(x).mul(y.dot(y)).sqrt())
    .minimum(1)
    .acos(),
);

test("a kernel is its profile of the metric's distance over the length scale", () => {
  const kernel = matern({ nu: 0.5, lengthScale: 2, variance: 3, metric: manhattan });
  expectClose(
    kernel.matrix([
      [0, 0],
      [1, -2],
    ]).data,
    [3, 3 * Math.exp(-1.5), 3 * Math.exp(-1.5), 3],
    1e-14,
  );
  expectClose(
    matern({ nu: 0.5, metric: angle }).matrix([[1, 0]], [[3, 3]]).data,
    Math.exp(-Math.PI / 4),
    1e-14,
  );
  expect(`${kernel}`).toContain("metric=cityBlock");
});

test.each([
  ["the Manhattan distance", matern({ nu: 0.5, metric: manhattan })],
  ["an angle, whose formula is singular between equal points", matern({ nu: 0.5, metric: angle })],
  ["a root, behind a learned transform", matern({ nu: 2.5, metric: euclidean }).on(scaling())],
])("a kernel in %s is a covariance with the right gradients", (_, kernel) =>
  expect(kernelConformance(kernel)).toEqual([]),
);

test("conformance finds a profile that is too smooth for its metric", () =>
  expect(kernelConformance(matern({ nu: Infinity, metric: manhattan })).join()).toMatch(/eigenvalue/));

test("it has none of the forms that hold only in the Euclidean metric", async () => {
  const kernel = matern({ nu: 0.5, metric: euclidean });
  const { markov, series } = instantiateKernel(kernel, new ParameterSet(), 1);
  expect([markov, series]).toEqual([undefined, undefined]);
  await expectError(() => spectralDensity(kernel, [1]), "unsupported", /no known spectral density/);
  const axes = [
    [0, 1, 2],
    [0, 1],
  ];
  await expectError(() => gridMatrix(kernel, axes), "unsupported", /not a product/);
});

test.each([
  [() => matern({ metric: manhattan, lengthScale: [1, 2] }), "invalid-option", /one length scale/],
  [() => matern({ metric: manhattan, stretch: () => toTraced(1) }), "invalid-option", /stretch/],
  [() => defineMetric(manhattan), "invalid-option", /a name and a function/],
  [
    () => matern({ metric: defineMetric("gap", (x, y) => x.sub(y)) }).matrix([[0, 1]]),
    "shape-mismatch",
    /metric "gap" returned an array/,
  ],
])("a mistake with a metric is named (%#)", (action, code, message) => expectError(action, code, message));

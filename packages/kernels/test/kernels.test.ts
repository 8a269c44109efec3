import { derivative, gradient, interpret } from "@covary/autodiff";
import { ParameterSet } from "@covary/autodiff/internal";
import { toMatrix } from "@covary/core";
import {
  defineKernel,
  matern,
  param,
  positive,
  squaredExponential,
  stationaryKernel,
  twoScaleMatern,
} from "@covary/kernels";
import { CompiledCovariance, instantiateKernel } from "@covary/kernels/internal";
import { expectClose, expectError, finiteDifferences } from "@covary/testing";
import { expect, test } from "vitest";
import reference from "./reference/kernels.json";
import { referenceKernel } from "./reference-kernels.ts";

const between = (kernel, x, y) => kernel.matrix([x], [y]).data[0];

/** A graph of `body(covariance, x, y, parameters)`, and the kernel's parameters. */
function traced(kernel, dimension, body = (covariance, x, y) => ({ covariance: covariance(x, y) })) {
  const set = new ParameterSet();
  const { covariance } = instantiateKernel(kernel, set, dimension);
  return { set, graph: set.trace({ x: [dimension], y: [dimension] }, ({ x, y }) => body(covariance, x, y)) };
}

const weightsFor = (size) => ({
  rows: size,
  cols: size,
  data: new Float64Array(size * size).map((_, k) => Math.cos(Math.floor(k / size) * (k % size))),
});
const weighted = (weights, values) => weights.data.reduce((sum, weight, k) => sum + weight * values[k], 0);

test.each(reference.cases.map((each, i) => [i, each.kernel.type, each]))(
  "case %i (%s) matches scikit-learn",
  (_, __, { input, kernel, K, K_cross, dK }) => {
    const { X, Z } = reference.inputs[input];
    expectClose(referenceKernel(kernel).matrix(X).data, K.flat(), 1e-12);
    expectClose(
      referenceKernel(kernel).diagonal(X),
      K.map((row, i) => row[i]),
      1e-12,
    );
    // scikit-learn's white kernel is 0 between two sets, even at a point that they share.
    const cross = { ...kernel, terms: kernel.terms?.filter(({ type }) => type !== "white") };
    expectClose(referenceKernel(cross).matrix(X, Z).data, K_cross.flat(), 1e-12);
    if (!dK) return;
    const { set, graph } = traced(
      referenceKernel(kernel, (value) => param(value)),
      X[0].length,
    );
    const weights = weightsFor(X.length);
    const found = new CompiledCovariance(graph)
      .weightedGradient(toMatrix(X), weights, set.start)
      // Our offset is the square of scikit-learn's σ₀.
      .map((slope, p) => (set.coordinates[p].name.endsWith("offset") ? 2 * slope : slope));
    // The order of a kernel's own parameters differs between the two.
    expectClose(
      found.toSorted(),
      Float64Array.from(dK, (each) => weighted(weights, each.flat())).sort(),
      1e-11,
    );
  },
);

test.each([
  ["a learned smoothness", matern({ nu: param(0.8), anisotropy: "diagonal" })],
  ["full anisotropy", matern({ nu: 2.5, shear: param(0.4) })],
  ["two scales", twoScaleMatern({ anisotropy: "full" })],
  ["the sphere", matern({ nu: 1.5, metric: "sphere", lengthScale: param(100) })],
  ["sums and products", matern({ nu: 0.5 }).times(squaredExponential()).plus(matern())],
])("with %s, the gradient over several tiles matches finite differences", (_, kernel) => {
  const x = toMatrix(Array.from({ length: 101 }, (_, i) => [Math.sin(i % 90), 2 * Math.cos(3 * (i % 90))]));
  const { set, graph } = traced(kernel, 2);
  const [compiled, weights] = [new CompiledCovariance(graph), weightsFor(101)];
  const expected = finiteDifferences(
    (point) => weighted(weights, compiled.matrix(x, x, point).data),
    set.start,
  );
  expectClose(compiled.weightedGradient(x, weights, set.start), expected, 1e-6, 1e-6);
});

const ownMatern32 = stationaryKernel("own", (r) =>
  r
    .mul(Math.sqrt(3))
    .add(1)
    .mul(r.mul(-Math.sqrt(3)).exp()),
);

test.each([
  ["Matérn 3/2", (options) => matern({ nu: 1.5, ...options }), -3],
  ["Matérn 5/2", (options) => matern({ nu: 2.5, ...options }), -5 / 3],
  ["a tabulated Matérn", (options) => matern({ nu: 3.7, ...options }), -3.7 / 2.7],
  ["the squared exponential", squaredExponential, -1],
  ["a user's Matérn 3/2", ownMatern32, -3],
])("at equal points, %s has slope 0, finite gradients and its true curvature", (_, make, curvature) => {
  const { set, graph } = traced(
    make({ lengthScale: param(2), variance: param(3) }),
    1,
    (covariance, x, y) => ({
      slope: gradient(covariance(x, y), [x])[0],
      second: derivative((a) => derivative((b) => covariance(b, y), a), x),
    }),
  );
  const { slope, second } = interpret(graph, { x: [0.7], y: [0.7], parameters: set.start });
  expectClose([slope[0], second[0]], [0, (curvature * 3) / 4], 1e-12);
  const compiled = new CompiledCovariance(
    traced(make({ lengthScale: param(2), variance: param(3) }), 1).graph,
  );
  expectClose(compiled.weightedGradient(toMatrix([0.7]), toMatrix([1]), set.start), [0, 3], 1e-12);
});

test.each([{ lengthScale: 3 }, { lengthScale: [3] }, { lengthScale: 3, anisotropy: "full" }])(
  "timestamps give the covariance of their difference (%j)",
  (options) => {
    const kernel = matern({ nu: 1.5, ...options });
    expect(between(kernel, 1_700_000_000, 1_700_000_001)).toBe(between(kernel, 0, 1));
  },
);

test.each([0.1, 0.5, 1.5, 2.5, 200, 1e5, Infinity])(
  "Matérn with ν = %d is finite, and exactly the variance at 0",
  (nu) => {
    const [atZero, near, far] = matern({ nu, variance: 2.5 }).matrix([0], [0, 1e-12, 1e4]).data;
    expect(atZero).toBe(2.5);
    expectClose([near, far], [2.5, 0], nu < 0.5 ? 0.01 : 1e-8);
  },
);

test("the closed forms agree with the Bessel form, which tends to the squared exponential", () => {
  const distances = Array.from({ length: 400 }, (_, i) => Math.exp(-30 + i / 11));
  const profile = (kernel) => kernel.matrix([0], distances).data;
  for (const nu of [0.5, 1.5, 2.5, 3.5, 7.5])
    expectClose(profile(matern({ nu: param(nu) })), profile(matern({ nu })), 1e-12);
  expectClose(profile(matern({ nu: 200 })), profile(squaredExponential()), 2e-3);
  expect(profile(matern({ nu: Infinity }))).toEqual(profile(squaredExponential()));
});

test("on the sphere, distance is the chord in kilometres, across the date line too", () => {
  const kernel = matern({ nu: 0.5, metric: "sphere", lengthScale: 1000 });
  const kilometres = (x, y) => -1000 * Math.log(between(kernel, x, y));
  expectClose(kilometres([179.9, 0], [-179.9, 0]), 22.239, 1e-3);
  expectClose([kilometres([0, 90], [77, -90]), kilometres([10, 90], [-60, 90])], [2 * 6371.0088, 0], 1e-6);
});

test("a shear and length scales make the stated linear map", () => {
  const t = [1 / 2, 2 / 4, 3 / 5];
  const r = Math.hypot(t[0], 0.5 * t[0] + t[1], -1 * t[0] + 2 * t[1] + t[2]);
  expectClose(
    between(matern({ nu: 0.5, lengthScale: [2, 4, 5], shear: [0.5, -1, 2] }), [1, 2, 3], [0, 0, 0]),
    Math.exp(-r),
    1e-15,
  );
});

test("the two-scale kernel is the sum that it claims to be", () => {
  const sum = matern({ nu: 1.5, lengthScale: 2, variance: 3 }).plus(
    matern({ nu: 0.5, lengthScale: 20, variance: 12 }),
  );
  const x = [0, 1, 5, 40];
  expectClose(
    twoScaleMatern({ lengthScale: 2, variance: 3, scaleRatio: 10, varianceRatio: 4 }).matrix(x).data,
    sum.matrix(x).data,
    1e-13,
  );
});

test("parts are named in print and in parameters, and later edits do not reach a kernel", () => {
  const lengthScale = [1, 2];
  const kernel = matern({ nu: 1.5, lengthScale })
    .plus(matern({ nu: 0.5, variance: 1 }))
    .times(ownMatern32({ variance: 1 }));
  lengthScale[0] = 9;
  expect(`${kernel}`).toBe(
    "(matern(nu=1.5, lengthScale=[1, 2]) + matern(nu=0.5, variance=1)) × own(variance=1)",
  );
  expect(traced(kernel, 2).set.coordinates.map(({ name }) => name)).toEqual([
    "matern1.variance",
    "matern2.lengthScale",
    "own.lengthScale",
  ]);
  expectClose(between(matern({ nu: 0.5, lengthScale }), [9, 0], [0, 0]), Math.exp(-1), 1e-15);
});

test.each([
  [() => matern({ nu: 0 }), "invalid-option", /nu must be above 0/],
  [() => matern({ lengthscale: 1 }), "invalid-option", /no option "lengthscale".*lengthScale/],
  [() => matern({ variance: -1 }), "invalid-option", /variance must be at least 0/],
  [() => matern({ anisotropy: "ard" }), "invalid-option", /"none", "diagonal", "full"/],
  [() => matern({ lengthScale: [1, 2], anisotropy: "none" }), "invalid-option", /several length scales/],
  [
    () => matern({ lengthScale: [1, 2, 3] }).matrix([[0, 0]]),
    "shape-mismatch",
    /lengthScale has 3 values, but 2 are needed/,
  ],
  [
    () => matern({ metric: "sphere" }).matrix([[40, 120]]),
    "invalid-data",
    /Row 0, column 1 of x is 120, but a latitude/,
  ],
  [() => matern({ metric: "sphere" }).matrix([1]), "shape-mismatch", /needs 2 columns/],
  [() => matern().matrix([[0, 0]], [0]), "shape-mismatch", /x has 2 columns but y has 1/],
  [() => matern().plus(matern), "invalid-option", /Call it/],
  [() => stationaryKernel("k", (r) => Math.exp(-r))().matrix([0]), "unsupported", /Use its methods/],
  [
    () => stationaryKernel("k", (r) => r.log())().matrix([0]),
    "not-finite",
    /gives -Infinity at entry \(0, 0\)/,
  ],
  [() => stationaryKernel("k", (r) => r, { variance: positive() }), "invalid-option", /already/],
  [
    () => defineKernel("k", (x, y) => x.mul(y))().matrix([[0, 1]]),
    "shape-mismatch",
    /returned an array of shape \[2\]/,
  ],
])("a mistake is named, with its remedy (%#)", (action, code, message) => expectError(action, code, message));

import { compile, gradient, logBesselK, trace } from "@covary/autodiff";
import { expectClose } from "@covary/testing";
import { test } from "vitest";
import reference from "./reference/special.json";

const derivative = (value, of) => gradient(value.sum(), [of])[0];

test.each([
  ["lgamma", (x) => x.lgamma(), 1e-14, 1e-13],
  ["digamma", (x) => x.digamma(), 1e-14, 1e-13],
  ["trigamma", (x) => derivative(x.digamma(), x), 0, 1e-13],
  ["erf", (x) => x.erf(), 0, 1e-13],
  ["erfc", (x) => x.erfc(), 1e-320, 1e-13],
  ["log1p", (x) => x.log1p(), 0, 1e-13],
  ["expm1", (x) => x.expm1(), 0, 1e-13],
  ["log_bessel_k", logBesselK, 1e-13, 1e-12],
  ["bessel_k_dnu", (nu, x) => derivative(logBesselK(nu, x), nu).mul(logBesselK(nu, x).exp()), 0, 1e-6],
])("%s matches mpmath", (name, apply, absolute, relative) => {
  const columns = reference[name][0].map((_, j) => reference[name].map((row) => Number(row[j])));
  const expected = columns.pop();
  const graph = trace({ ...columns.map(() => [expected.length]) }, (inputs) => ({
    y: apply(...Object.values(inputs)),
  }));
  expectClose(compile(graph).run({ ...columns }).y, expected, absolute, relative);
});

test("the Bessel function keeps its recurrence across the switch to the large-order expansion", () => {
  const x = [1e-3, 1, 400, 5000];
  const graph = trace({ x: [4] }, ({ x }) => {
    const ratio = (nu) => logBesselK(nu, x).sub(logBesselK(499.7, x)).exp();
    return { y: ratio(500.7).div(ratio(498.7).add(x.pow(-1).mul(2 * 499.7))) };
  });
  expectClose(compile(graph).run({ x }).y, [1, 1, 1, 1], 1e-10);
});

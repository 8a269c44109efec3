import { compile, gradient, interpret, radius, special, stopGradient, trace } from "@covary/autodiff";
import { perturbation } from "@covary/autodiff/internal";
import { expectClose, finiteDifferences, thorough } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { follow, ROUGH, randomFunction, SMOOTH, summarise } from "./random-graphs.ts";

const moderate = fc.integer({ min: -1500, max: 1500 }).map((value) => value / 1009);

function matchesDifferences(shapes, inputs, scalarOf) {
  const program = compile(
    trace(shapes, (traced) => {
      const value = scalarOf(traced);
      const gradients = gradient(value, Object.values(traced));
      return { value, ...Object.fromEntries(Object.keys(traced).map((name, i) => [name, gradients[i]])) };
    }),
  );
  const found = program.run(inputs);
  for (const name of Object.keys(shapes)) {
    const expected = finiteDifferences(
      (point) => program.run({ ...inputs, [name]: point }).value[0],
      inputs[name],
      1e-4,
    );
    expectClose(found[name], expected, 1e-6, 1e-6);
  }
}

test("gradients of random graphs match finite differences", () => {
  const property = fc.property(randomFunction(SMOOTH, moderate), ({ shapes, inputs, recipe }) =>
    matchesDifferences(shapes, inputs, (traced) => summarise(follow(recipe, traced))),
  );
  fc.assert(property, { seed: 3, numRuns: 250 });
});

test.runIf(thorough)("second derivatives of random graphs match finite differences of the first", () => {
  const property = fc.property(randomFunction(SMOOTH, moderate), ({ shapes, inputs, recipe }) =>
    matchesDifferences(shapes, inputs, (traced) =>
      summarise(gradient(summarise(follow(recipe, traced)), Object.values(traced))),
    ),
  );
  fc.assert(property, { seed: 4, numRuns: 100 });
});

test.each(Object.keys(ROUGH))("the gradient of %s matches finite differences away from its kinks", (name) => {
  const inputs = { a: [0.3, 1.2, 0.7, 2.1, 0.4, 1.7], b: [0.9, 0.2, 1.4], c: [0.6] };
  matchesDifferences({ a: [2, 3], b: [3], c: [] }, inputs, (traced) =>
    summarise(follow([[name, 0, 1, 1]], traced)),
  );
});

test("the gradient of a blocked matrix product matches finite differences", () => {
  const inputs = { a: Array.from({ length: 110 }, (_, i) => Math.sin(i)), b: new Array(11).fill(0), c: [0] };
  matchesDifferences({ a: [10, 11], b: [11], c: [] }, inputs, (traced) =>
    summarise(follow([["matmul", 0, 0, 0]], traced)),
  );
});

test("Bessel and digamma functions have gradients in every argument", () => {
  matchesDifferences({ nu: [3], x: [3] }, { nu: [0.3, 1.5, 7.2], x: [0.2, 2, 9] }, ({ nu, x }) =>
    special.logBesselK(nu, x).add(x.digamma()).sum(),
  );
});

test("powers and radii have finite gradients at zero", () => {
  const graph = trace({ x: [], power: [] }, ({ x, power }) => ({
    ...gradient(radius(x.square()).pow(power), [x, power]),
  }));
  for (const power of [0.5, 1, 2]) {
    expectClose(
      Object.values(interpret(graph, { x: [0], power: [power] })).map(([g]) => g),
      [0, 0],
      0,
    );
  }
});

test("stopGradient and perturbation set a derivative without touching the value", () => {
  const graph = trace({ x: [], slope: [] }, ({ x, slope }) => {
    const y = stopGradient(x.square()).add(slope.mul(perturbation(x)));
    return { y, dy: gradient(y, [x])[0] };
  });
  const { y, dy } = compile(graph).run({ x: [3], slope: [Infinity] });
  expect([y[0], dy[0]]).toEqual([9, Infinity]);
});

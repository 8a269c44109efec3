import { interpret, matmul, toTraced, trace } from "@covary/autodiff";
import { estimateNanoseconds, selectRows } from "@covary/autodiff/internal";
import { expectClose } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { follow, randomFunction, SMOOTH } from "./random-graphs.ts";

test("selecting rows early gives the rows of the whole result", () => {
  const entry = fc.integer({ min: -20, max: 20 }).map((n) => n / 10);
  const property = fc.property(randomFunction(SMOOTH, entry), ({ shapes, inputs, recipe }) => {
    const graph = trace(shapes, (traced) => {
      const value = follow(recipe, traced).findLast(({ shape }) => shape.length > 0);
      const rows = toTraced([value.shape[0] - 1, 0]);
      return { early: selectRows(value, rows), late: value.take(rows) };
    });
    const { early, late } = interpret(graph, inputs);
    expectClose(early, late, 1e-12, 1e-12);
  });
  fc.assert(property, { seed: 6, numRuns: 500 });
});

test("the cost of a few rows of a network with group effects does not grow with the data", () => {
  const cost = (count) => {
    const x = Array.from({ length: count }, (_, i) => [i, 1, -i]);
    const groups = x.map((_, i) => i % 5);
    const graph = trace(
      { w: [3, 20], v: [20], b: [3], effects: [5], rows: [10] },
      ({ w, v, b, effects, rows }) => ({
        mean: selectRows(matmul(matmul(x, w).tanh(), v).add(matmul(x, b)).add(effects.take(groups)), rows),
      }),
    );
    return estimateNanoseconds(graph);
  };
  expect(cost(20_000)).toBe(cost(100));
});

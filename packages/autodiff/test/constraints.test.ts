import {
  compile,
  constraints,
  evaluate,
  gradient,
  interpret,
  stack,
  toTraced,
  trace,
} from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { cholesky, multiply } from "@covary/linalg";
import { expectClose, expectError } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";

const every = (count) => [...Array(count).keys()];

// Each with the entries of the value on which its density is defined.
test.each([
  ["real", constraints.real(), [2], [0, 1]],
  ["positive", constraints.positive(), [2], [0, 1]],
  [
    "bounded in every way",
    constraints.bounded([-1, 2, -Infinity, -Infinity], [3, Infinity, 5, Infinity]),
    [4],
    every(4),
  ],
  ["ordered", constraints.ordered(), [2, 3], every(6)],
  ["ordered from 1", constraints.ordered(1), [3], every(3)],
  ["simplex", constraints.simplex(), [2, 4], [0, 1, 2, 4, 5, 6]],
  ["correlationCholesky", constraints.correlationCholesky(), [4, 4], [4, 8, 9, 12, 13, 14]],
])("%s maps into its set and back, with the right Jacobian", (_, constraint, shape, entries) => {
  const freeShape = constraint.freeShape(shape);
  const size = sizeOf(freeShape);
  const program = compile(
    trace({ free: freeShape }, ({ free }) => {
      const { value, logJacobian } = constraint.constrain(free);
      expect(value.shape).toEqual(shape);
      const flat = value.reshape([sizeOf(shape)]);
      const jacobian = stack(entries.map((i) => gradient(flat.at(i), [free])[0]));
      return {
        logJacobian,
        jacobian,
        back: constraint.unconstrain(value),
        inside: constraint.contains(value),
      };
    }),
  );
  const points = fc.array(
    fc.integer({ min: -150, max: 150 }).map((n) => n / 100),
    { minLength: size, maxLength: size },
  );
  const property = fc.property(points, (free) => {
    const { logJacobian, jacobian, back, inside } = program.run({ free });
    expectClose(back, free, 1e-9);
    expect(new Set(inside)).toEqual(new Set([1]));
    const square = { rows: size, cols: size, data: jacobian };
    const factor = cholesky(multiply(square, square, { transposeB: true })).data;
    expectClose(
      logJacobian,
      every(size).reduce((sum, i) => sum + Math.log(factor[i * size + i]), 0),
      1e-8,
    );
  });
  fc.assert(property, { seed: 5, numRuns: 50 });
});

test.each([
  [constraints.positive(), -1],
  [constraints.integer(0, 3), 1.5],
  [constraints.integer(0, 3), 4],
  [constraints.ordered(), [1, 3, 2]],
  [constraints.ordered(0), [-1, 3]],
  [constraints.simplex(), [0.5, 0.6]],
  [constraints.simplex(), [1.5, -0.5]],
  [
    constraints.correlationCholesky(),
    [
      [1, 0],
      [0.5, 0.5],
    ],
  ],
  [
    constraints.correlationCholesky(),
    [
      [0.6, 0.8],
      [0, 1],
    ],
  ],
])("a value outside is told apart (%#)", (constraint, value) =>
  expect([...evaluate(constraint.contains(toTraced(value)))]).toEqual([0]),
);

test("bounds out of order and shapes that do not fit are refused", async () => {
  await expectError(() => constraints.bounded(2, 1), "invalid-option", /lower bound is not below/);
  await expectError(() => constraints.simplex().freeShape([]), "shape-mismatch", /at least 2 entries/);
  await expectError(() => constraints.correlationCholesky().freeShape([2, 3]), "shape-mismatch", /square/);
});

test("an unbounded entry has a gradient however large it is", () => {
  const constraint = constraints.bounded([-Infinity, 0], [Infinity, Infinity]);
  const graph = trace({ free: [2] }, ({ free }) => {
    const { value, logJacobian } = constraint.constrain(free);
    return { slope: gradient(value.sum().add(logJacobian), [free])[0] };
  });
  expect([...interpret(graph, { free: Float64Array.of(3000, 0) }).slope]).toEqual([1, 2]);
});

import { interpret, param, positive, real } from "@covary/autodiff";
import { ParameterSet } from "@covary/autodiff/internal";
import { expectClose, expectError } from "@covary/testing";
import { expect, test } from "vitest";

test("a number is fixed, an omitted value is learned, and one param is shared", () => {
  const set = new ParameterSet();
  const shared = param(2, { bounds: [1, Infinity], prior: { logDensity: (value) => value.neg() } });
  set.add("fixed", 5, positive());
  set.add("free", undefined, real([1, -1]));
  set.add("first", shared, positive());
  set.add("second", shared, positive());
  expect(set.coordinates.map(({ name, logarithmic }) => [name, logarithmic])).toEqual([
    ["free[0]", false],
    ["free[1]", false],
    ["first", true],
  ]);
  expect(set.coordinates[2]).toMatchObject({ start: Math.LN2, lower: 0, upper: Infinity });

  const graph = set.trace({}, () => ({ ...Object.fromEntries(set.values), logPrior: set.logPrior }));
  const values = interpret(graph, { parameters: [7, 8, Math.log(3)] });
  expectClose(
    Object.values(values).flatMap((array) => [...array]),
    [5, 7, 8, 3, 3, -3],
    1e-15,
  );
});

test("a search stays within what is valid", () => {
  const set = new ParameterSet();
  set.add("power", undefined, positive(1, { valid: [0.5, 2] }));
  expect(set.coordinates[0]).toMatchObject({ lower: -Math.LN2, upper: Math.LN2 });
});

test.each([
  [() => param(Number.NaN), /finite number/],
  [() => param(3, { bounds: [0, 1] }), /start between them/],
  [() => param(1, { bound: [0, 2] }), /no option "bound"/],
  [() => new ParameterSet().add("scale", -1, positive()), /scale must be above 0, but is -1/],
  [() => new ParameterSet().add("scale", "2", positive()), /the text "2"/],
  [() => new ParameterSet().add("sd", param(0), positive(1, { valid: [0, 9] })), /above 0, but starts at 0/],
  [
    () => new ParameterSet().add("sd", param(1, { bounds: [1, 5] }), positive(1, { valid: [0, 0.5] })),
    /at most 0.5/,
  ],
])("a bad parameter is rejected by name (%#)", (action, message) =>
  expectError(action, "invalid-option", message),
);

import { toMatrix } from "@covary/core";
import { dataScale } from "@covary/kernels/internal";
import fc from "fast-check";
import { expect, test } from "vitest";

test("the spacing is the least gap between distinct values, and the ends are the extremes", () => {
  const column = fc.array(fc.integer({ min: -400, max: 400 }), {
    minLength: 1,
    maxLength: 1500,
    size: "max",
  });
  const property = fc.property(column, (steps) => {
    const values = steps.map((step) => step / 10);
    const sorted = [...new Set(values)].sort((a, b) => a - b);
    const gaps = sorted.slice(1).map((value, i) => value - sorted[i]);
    const { spacing, lowest, highest } = dataScale(toMatrix(values, "x"));
    expect([spacing[0], lowest[0], highest[0]]).toEqual([
      gaps.length ? Math.min(...gaps) : 0,
      sorted[0],
      sorted.at(-1),
    ]);
  });
  fc.assert(property, { seed: 1 });
});

test("the two zeros are one value, and very many values have no spacing", () => {
  const spacingOf = (values) => dataScale(toMatrix(values, "x")).spacing[0];
  expect([spacingOf([0, -0, 2]), spacingOf([...new Array(1001).keys()])]).toEqual([2, 0]);
});

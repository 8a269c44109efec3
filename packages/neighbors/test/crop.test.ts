import { kdTree } from "@covary/neighbors";
import fc from "fast-check";
import { expect, test } from "vitest";

test("a cropped tree gives the same neighbours in the same order, ties included", () => {
  const points = (minLength, maxLength) =>
    fc.array(fc.tuple(fc.integer({ min: 0, max: 300 }), fc.integer({ min: 0, max: 5 })), {
      minLength,
      maxLength,
      size: "max",
    });
  const property = fc.property(
    points(1, 1500),
    points(1, 6),
    fc.integer({ min: 1, max: 12 }),
    (all, queries, count) => {
      const tree = kdTree(all);
      const { data, indices } = tree.crop(queries, count);
      const found = kdTree(data).search(queries, count, { sorted: false }).indices;
      expect(found.map((index) => indices[index] ?? -1)).toEqual(
        tree.search(queries, count, { sorted: false }).indices,
      );
    },
  );
  fc.assert(property, { seed: 1, numRuns: 150 });
});

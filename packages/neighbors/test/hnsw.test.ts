import { randomStream } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { bruteForce, hnsw } from "@covary/neighbors";
import fc from "fast-check";
import { expect, test } from "vitest";

const random = randomStream(1);
const cloud = (rows, cols, change = (value) => value) => ({
  rows,
  cols,
  data: random.fillNormal(new Float64Array(rows * cols)).map(change),
});

function recall(points, queries, options) {
  const [found, truth] = [hnsw(structuredClone(hnsw(points).data), { breadth: 60 }), bruteForce(points)].map(
    (index) => index.search(queries, 10, options),
  );
  return (
    found.squaredDistances.filter((distance, at) => distance <= truth.squaredDistances[at - (at % 10) + 9])
      .length / found.indices.length
  );
}

test.each([
  ["a cloud", (value) => value],
  [
    "tight clusters far from the origin",
    (value, at) => 1e9 + value + 200 * Math.sin((Math.floor(at / 20) % 15) * (at % 20)),
  ],
  ["many repeats", (value, at) => (at % 20 < 6 ? Math.round(value / 2) : 0)],
])("its recall is above 0.95 in %s", (_, change) => {
  const points = cloud(3000, 20, change);
  expect(recall(points, cloud(100, 20, change))).toBeGreaterThan(0.95);
});

test("it honours exclude and before", () => {
  const points = cloud(1500, 8);
  const rows = indexRange(1500);
  const index = hnsw(points, { breadth: 50 });
  expect(
    index
      .search(points, 5, { exclude: rows })
      .indices.some((row, at) => row === Math.floor(at / 5) || row < 0),
  ).toBe(false);
  expect(index.search(points, 5, { before: rows }).indices.every((row, at) => row < Math.floor(at / 5))).toBe(
    true,
  );
  expect(recall(points, points, { before: rows })).toBeGreaterThan(0.95);
});

test("on few points it is exact", () => {
  const rows = fc.array(fc.array(fc.integer({ min: -3, max: 3 }), { minLength: 3, maxLength: 3 }), {
    minLength: 1,
    maxLength: 40,
  });
  fc.assert(
    fc.property(rows, rows, fc.integer({ min: 1, max: 45 }), (points, queries, count) => {
      expect(hnsw(points).search(queries, count)).toEqual(bruteForce(points).search(queries, count));
    }),
    { seed: 2 },
  );
});

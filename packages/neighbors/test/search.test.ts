import { randomStream, toMatrix } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { bruteForce, kdTree } from "@covary/neighbors";
import { localityOrder } from "@covary/neighbors/internal";
import { expectError } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";

const rowsOf = ({ count, indices, squaredDistances }) =>
  Array.from({ length: indices.length / count }, (_, row) =>
    Array.from({ length: count }, (_, i) => [squaredDistances[row * count + i], indices[row * count + i]]),
  );
const byDistance = (rows) => rows.map((row) => row.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]));

/** Coarse grids give ties and repeats; cubes and powers give very uneven cells. */
const LAYOUTS = [
  (random) => random.integer(3),
  (random) => random.integer(12) / 10,
  (random) => random.normal(),
  (random) => 1.7e9 + random.normal() ** 3,
  (random) => 2 ** -random.integer(300),
];

const scenes = fc
  .record({
    seed: fc.nat(),
    size: fc.integer({ min: 1, max: 900 }),
    dimension: fc.constantFrom(1, 2, 2, 3, 5, 14),
    count: fc.oneof(fc.constant(1), fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 40 })),
    layout: fc.nat(LAYOUTS.length - 1),
    filter: fc.constantFrom("none", "none", "exclude", "before"),
  })
  .map(({ seed, size, dimension, count, layout, filter }) => {
    const random = randomStream(seed);
    const draw = (rows) =>
      Array.from({ length: rows }, () => Array.from({ length: dimension }, () => LAYOUTS[layout](random)));
    const queries = toMatrix(draw(50));
    const options =
      filter === "none" ? {} : { [filter]: Array.from({ length: 50 }, () => random.integer(size + 1)) };
    return { points: draw(size), queries: takeRows(queries, localityOrder(queries)), count, options };
  });

test("brute force ranks by distance and then by index, and pads a short row", () => {
  const found = bruteForce([3, 1, -1, 1]).search([0], 5, { exclude: [2] });
  expect(rowsOf(found)).toEqual([
    [
      [1, 1],
      [1, 3],
      [9, 0],
      [Infinity, -1],
      [Infinity, -1],
    ],
  ]);
});

test("the tree agrees with brute force, ties and repeats included, sorted or not", () => {
  const property = fc.property(scenes, ({ points, queries, count, options }) => {
    const expected = JSON.stringify(rowsOf(bruteForce(points).search(queries, count, options)));
    const tree = kdTree(points);
    expect(JSON.stringify(rowsOf(tree.search(queries, count, options)))).toBe(expected);
    expect(
      JSON.stringify(byDistance(rowsOf(tree.search(queries, count, { ...options, sorted: false })))),
    ).toBe(expected);
  });
  fc.assert(property, { seed: 5, numRuns: 400 });
});

test("an unsorted answer does not depend on the other queries", () => {
  const property = fc.property(scenes, ({ points, queries, count }) => {
    const together = rowsOf(kdTree(points).search(queries, count, { sorted: false }));
    expect(rowsOf(kdTree(points).search(takeRows(queries, [31]), count, { sorted: false }))[0]).toEqual(
      together[31],
    );
  });
  fc.assert(property, { seed: 6, numRuns: 100 });
});

test("a row is left out by its index, even where another shares its place", () => {
  const x = [0, 10, 20, 5, 30, 40, 50, 5];
  expect([...kdTree(x).search([5, 5], 3, { exclude: [3, 7] }).indices]).toEqual([7, 0, 1, 3, 0, 1]);
});

test("the neighbours of MuyGPyS's worked example are found", () => {
  const x = [0, 1, 2.5, 4.5, 7];
  expect([...kdTree(x).search(x, 2, { exclude: [0, 1, 2, 3, 4] }).indices]).toEqual([
    1, 2, 0, 2, 1, 3, 2, 4, 3, 2,
  ]);
});

test("among 100,000 equal points, each query finds the first few", () => {
  const points = new Float64Array(100_000).fill(1);
  for (const sorted of [true, false]) {
    const { indices } = kdTree(points).search(points.subarray(0, 20_000), 3, { sorted });
    expect([...indices.subarray(-3)]).toEqual([0, 1, 2]);
  }
});

test("a cloned tree answers as the original does", () => {
  const tree = kdTree(Array.from({ length: 200 }, (_, i) => [Math.sin(i), Math.cos(3 * i)]));
  expect(kdTree(structuredClone(tree.data)).search([[0, 0]], 9)).toEqual(tree.search([[0, 0]], 9));
});

test("bad queries are rejected by name", async () => {
  const tree = kdTree([[0, 1]]);
  await expectError(() => tree.search([1, 2], 1), "shape-mismatch", /1 columns but the index has 2/);
  await expectError(() => tree.search([[1, 2]], 0), "invalid-option", /at least 1/);
  await expectError(
    () => tree.search([[1, 2]], 1, { exclude: [] }),
    "shape-mismatch",
    /exclude has 0 values/,
  );
  await expectError(() => kdTree([[0, Number.NaN]]), "invalid-data", /Row 0, column 1/);
});

test("points too many for one sort still get their exact neighbours, and a short path", () => {
  const random = randomStream(3);
  const rows = 600_000;
  const points = { rows, cols: 2, data: random.fillUniform(new Float64Array(2 * rows)) };
  const queries = Array.from({ length: 20 }, () => [random.uniform(), random.uniform()]);
  expect(rowsOf(kdTree(points).search(queries, 10))).toEqual(rowsOf(bruteForce(points).search(queries, 10)));

  const order = localityOrder(points);
  expect(order.toSorted().every((row, i) => row === i)).toBe(true);
  const { data } = takeRows(points, order);
  let length = 0;
  for (let at = 2; at < data.length; at += 2)
    length += Math.hypot(data[at] - data[at - 2], data[at + 1] - data[at - 1]);
  // The shortest tour is 0.71 √n long.
  expect(length).toBeLessThan(2 * Math.sqrt(rows));
});

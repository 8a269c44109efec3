import { randomStream, zeros } from "@covary/core";
import { cholesky, choleskyInverse, multiply } from "@covary/linalg";
import {
  multiplySparseTransposed,
  selectedInverse,
  solveSparseBackward,
  solveSparseBackwardMany,
  sparseCholesky,
  sparseLogDeterminant,
  sparsePattern,
  sparseSolve,
} from "@covary/linalg/internal";
import { expectClose } from "@covary/testing";
import fc from "fast-check";
import { expect, test } from "vitest";

/** The identity plus a rank-one term for each pair, as a dense matrix and as a sparse factor. */
function linked(size, pairs, random) {
  const dense = zeros(size, size);
  const entries = Array.from({ length: size }, (_, i) => [i, i, 1]);
  for (const [i, j] of pairs.filter(([a, b]) => a !== b)) {
    const [a, b] = [random.normal(), random.normal()];
    entries.push([i, i, a * a], [j, j, b * b], [i, j, a * b]);
  }
  const [rows, cols] = [0, 1].map((side) => Int32Array.from(entries, (entry) => entry[side]));
  const pattern = sparsePattern(size, rows, cols);
  const values = new Float64Array(pattern.length);
  for (const [k, [i, j, value]] of entries.entries()) {
    values[pattern.slots[k]] += value;
    dense.data[i * size + j] += value;
    if (i !== j) dense.data[j * size + i] += value;
  }
  return { dense, entries, pattern, factor: sparseCholesky(pattern, values) };
}

test("solves, the determinant and the selected inverse are those of the dense matrix", () => {
  const shapes = fc.tuple(
    fc.integer({ min: 1, max: 260 }),
    fc.constantFrom(0, 1, 3, 8),
    fc.boolean(),
    fc.nat(),
  );
  fc.assert(
    fc.property(shapes, ([size, degree, hasHub, seed]) => {
      const random = randomStream(seed);
      const pairs = Array.from({ length: size * degree }, () => [random.integer(size), random.integer(size)]);
      if (hasHub) pairs.push(...Array.from({ length: size }, (_, i) => [0, i]));
      const { dense, entries, pattern, factor } = linked(size, pairs, random);
      const lower = cholesky(dense);
      const inverse = choleskyInverse(lower);
      const b = random.fillNormal(new Float64Array(size));
      expectClose(sparseSolve(factor, b), multiply(inverse, { rows: size, cols: 1, data: b }).data, 1e-9);
      expect(sparseLogDeterminant(factor)).toBeCloseTo(
        b.reduce((sum, _, i) => sum + 2 * Math.log(lower.data[i * size + i]), 0),
        8,
      );
      const selected = selectedInverse(factor);
      expectClose(
        Array.from(pattern.slots, (slot) => selected[slot]),
        entries.map(([i, j]) => inverse.data[i * size + j]),
        1e-9,
      );
      const [one, many] = [b.slice(), Float64Array.from([...b].flatMap((value) => [value, 2 * value]))];
      solveSparseBackward(factor, one);
      solveSparseBackwardMany(factor, { rows: size, cols: 2, data: many });
      expectClose(
        many,
        [...one].flatMap((value) => [value, 2 * value]),
        1e-9,
      );
      expectClose(multiplySparseTransposed(factor, one), b, 1e-9);
    }),
    { seed: 1, numRuns: 40 },
  );
});

test("a shuffled tree has no fill, and a grid far less than its band", () => {
  const random = randomStream(2);
  const labels = random.permutation(1600);
  const patternOf = (pairs) =>
    sparsePattern(1600, ...[0, 1].map((side) => Int32Array.from(pairs, (pair) => labels[pair[side]])));
  const tree = Array.from({ length: 1599 }, (_, i) => [i + 1, random.integer(i + 1)]);
  expect(patternOf(tree).length).toBe(2 * 1600 - 1);
  const grid = [...labels.keys()].flatMap((i) => [
    ...(i % 40 > 0 ? [[i, i - 1]] : []),
    ...(i >= 40 ? [[i, i - 40]] : []),
  ]);
  expect(patternOf(grid).length).toBeLessThan((1600 * 40) / 2);
});

test("a matrix that is not positive definite has no factor", () => {
  const pattern = sparsePattern(2, Int32Array.of(0), Int32Array.of(1));
  expect(sparseCholesky(pattern, new Float64Array(pattern.length).fill(1))).toBeUndefined();
});

import { randomStream } from "@covary/core";
import { maxMinOrder } from "@covary/neighbors";
import { localityOrder } from "@covary/neighbors/internal";
import fc from "fast-check";
import { expect, test } from "vitest";

const squared = (a, b) => a.reduce((sum, value, j) => sum + (value - b[j]) ** 2, 0);

test("each point of a max-min order is the farthest from those before it, the lowest index among equals", () => {
  const grids = fc.array(fc.tuple(fc.nat(9), fc.nat(9)), { minLength: 1, maxLength: 150, size: "max" });
  const property = fc.property(grids, (points) => {
    const expected = [maxMinOrder(points, 1)[0]];
    const gaps = points.map(() => Infinity);
    while (expected.length < points.length) {
      const last = expected.at(-1);
      for (const [i, point] of points.entries())
        gaps[i] = i === last ? -1 : Math.min(gaps[i], squared(point, points[last]));
      expected.push(gaps.indexOf(Math.max(...gaps)));
    }
    expect([...maxMinOrder(points)]).toEqual(expected);
  });
  fc.assert(property, { seed: 7, numRuns: 100 });
});

test("a max-min order starts at the centre", () => {
  expect([...maxMinOrder([0, 1, 2, 3, 4], 3)]).toEqual([2, 0, 4]);
});

test("a locality order visits every point once, by a path far shorter than a random one", () => {
  const random = randomStream(1);
  const points = Array.from({ length: 4000 }, () => [random.uniform(), random.uniform()]);
  const order = [...localityOrder(points)];
  expect(order.toSorted((a, b) => a - b)).toEqual([...points.keys()]);
  const meanStep =
    order.slice(1).reduce((sum, row, i) => sum + Math.sqrt(squared(points[row], points[order[i]])), 0) / 4000;
  // A random path has steps of 0.52, and the shortest tour 0.71 / √4000 = 0.011.
  expect(meanStep).toBeLessThan(0.03);
});

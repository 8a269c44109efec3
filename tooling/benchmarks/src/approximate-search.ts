import { type Matrix, randomStream } from "@covary/core";
import { bruteForce, hnsw } from "@covary/neighbors";
import { alternate, type Figure, timed } from "./measure.ts";

const [DIMENSION, NEIGHBORS, QUERIES] = [50, 30, 300];

/** Independent normals, the hardest case, since they lie on no smaller surface. */
export async function approximateSearch(): Promise<Figure[]> {
  const random = randomStream(0);
  const cloud = (rows: number): Matrix => ({
    rows,
    cols: DIMENSION,
    data: random.fillNormal(new Float64Array(rows * DIMENSION)),
  });
  const [points, queries] = [cloud(100_000), cloud(QUERIES)];
  const built = await timed(async () => hnsw(points));
  const indices = [bruteForce(points), built.result];
  const [exact, approximate] = await alternate(
    3,
    indices.map((index) => async () => (await timed(async () => index.search(queries, NEIGHBORS))).seconds),
  );
  const [truth, found] = indices.map((index) => index.search(queries, NEIGHBORS).indices);
  const hits = found.filter((row, at) =>
    truth.subarray(at - (at % NEIGHBORS), at - (at % NEIGHBORS) + NEIGHBORS).includes(row),
  );
  return [
    { name: "building, seconds", value: built.seconds },
    { name: "brute force, ms per query", value: (1000 * exact) / QUERIES },
    { name: "HNSW, ms per query", value: (1000 * approximate) / QUERIES },
    { name: "times faster", value: exact / approximate, atLeast: 1 },
    { name: "recall", value: hits.length / found.length, atLeast: 0.95 },
  ];
}

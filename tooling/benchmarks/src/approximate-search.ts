import { type Matrix, randomStream } from "@covary/core";
import { bruteForce, hnsw } from "@covary/neighbors";
import { alternate, type Figure, medianSeconds, type Timings, timed } from "./measure.ts";

const DIMENSION = 50;
const NEIGHBORS = 30;
const QUERIES = 300;

/** Independent normals, the hardest case, since they lie on no smaller surface. */
function clouds(size: number): { points: Matrix; queries: Matrix } {
  const random = randomStream(0);
  const cloud = (rows: number): Matrix => ({
    rows,
    cols: DIMENSION,
    data: random.fillNormal(new Float64Array(rows * DIMENSION)),
  });
  return { points: cloud(size), queries: cloud(QUERIES) };
}

export async function searchTimings(size: number): Promise<Timings> {
  const { points, queries } = clouds(size);
  const { result: index, seconds } = await timed(() => hnsw(points));
  const exact = bruteForce(points);
  return {
    building: seconds,
    search: await medianSeconds(3, () => index.search(queries, NEIGHBORS)),
    "brute force": await medianSeconds(3, () => exact.search(queries, NEIGHBORS)),
  };
}

export async function approximateSearch(): Promise<Figure[]> {
  const { points, queries } = clouds(100_000);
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

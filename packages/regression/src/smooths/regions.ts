import { CovaryError, type Matrix, toMatrix, zeros } from "@covary/core";
import { describeValue, levelOf, sortedLevels } from "@covary/core/internal";

/** For each region, those beside it. A pair need be listed only once. */
export type Neighbors = Readonly<Record<string, ReadonlyArray<string | number>>>;

/** For each region, its vertices in order, as [x, y]. A region in several parts has a list of those. */
export type Polygons = Readonly<
  Record<string, ReadonlyArray<readonly number[]> | ReadonlyArray<ReadonlyArray<readonly number[]>>>
>;

export interface Ring {
  readonly region: string;
  readonly points: Matrix;
}

function entriesOf(name: string, given: unknown): Array<[string, unknown[]]> {
  const entries =
    typeof given === "object" && given !== null && !Array.isArray(given) ? Object.entries(given) : [];
  if (entries.length > 0 && entries.every(([, list]) => Array.isArray(list)))
    return entries.map(([region, list]) => [levelOf(region), list]);
  throw new CovaryError(
    "invalid-option",
    `${name} is ${describeValue(given)}. Give an object with a list for each region.`,
  );
}

export function ringsOf(polygons: unknown): Ring[] {
  return entriesOf("polygons", polygons).flatMap(([region, list]) =>
    (Array.isArray(list[0]) && Array.isArray(list[0][0]) ? list : [list]).map((ring) => {
      // toMatrix checks the vertices.
      const points = toMatrix(ring as number[][], `the polygon "${region}"`);
      if (points.cols === 2) return { region, points };
      throw new CovaryError("shape-mismatch", `The polygon "${region}" needs vertices as [x, y].`);
    }),
  );
}

/** Regions that share a vertex are neighbours. */
export function neighborsOfRings(rings: readonly Ring[]): Neighbors {
  const owners = new Map<string, string[]>();
  const neighbors = new Map(rings.map(({ region }) => [region, [] as string[]]));
  for (const { region, points } of rings) {
    for (let at = 0; at < points.data.length; at += 2) {
      const key = `${points.data.subarray(at, at + 2)}`;
      neighbors.get(region)?.push(...(owners.get(key) ?? []));
      owners.set(key, [...(owners.get(key) ?? []), region]);
    }
  }
  return Object.fromEntries(neighbors);
}

/** The graph's Laplacian: the number of neighbours on the diagonal, and −1 for each pair. */
export function laplacian(neighbors: unknown): { levels: string[]; penalty: Matrix } {
  const entries = entriesOf("neighbors", neighbors);
  const levels = sortedLevels(entries.flat(2));
  const indices = new Map(levels.map((level, i) => [level, i]));
  const { length: size } = levels;
  const penalty = zeros(size, size);
  for (const [region, others] of entries) {
    for (const other of others) {
      const [i, j] = [region, other].map((each) => indices.get(levelOf(each)) ?? 0);
      if (i === j || penalty.data[i * size + j] !== 0) continue;
      penalty.data[i * size + j] = penalty.data[j * size + i] = -1;
      penalty.data[i * (size + 1)]++;
      penalty.data[j * (size + 1)]++;
    }
  }
  return { levels, penalty };
}

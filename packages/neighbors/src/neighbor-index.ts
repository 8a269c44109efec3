import { CovaryError, type Matrix, type Points } from "@covary/core";
import { checkCount, checkOptions, viewMatrix } from "@covary/core/internal";

export interface SearchOptions {
  /** For each query, one point to leave out, by index. */
  readonly exclude?: ArrayLike<number>;
  /** For each query, consider only points whose index is below this. */
  readonly before?: ArrayLike<number>;
  /** With false, neighbours come in an order that depends only on the index and on who they are. It is faster. */
  readonly sorted?: boolean;
  /** An earlier result to overwrite, if it is large enough. */
  readonly into?: Neighbors;
}

/** `count` neighbours per query, row by row. Where too few points qualify, a row ends in −1 and Infinity. */
export interface Neighbors {
  readonly count: number;
  readonly indices: Int32Array;
  readonly squaredDistances: Float64Array;
}

/** Finds nearest points in Euclidean distance. Of two equally near, the lower index comes first. */
export interface NeighborIndex {
  readonly size: number;
  search(queries: Points, count: number, options?: SearchOptions): Neighbors;
}

export function checkQueries(dimension: number, points: Points, count: number): Matrix {
  checkCount("The number of neighbours", count);
  const queries = viewMatrix(points, "queries");
  if (queries.rows > 0 && queries.cols !== dimension) {
    throw new CovaryError(
      "shape-mismatch",
      `The queries have ${queries.cols} columns but the index has ${dimension}. Give one row per query, with the same columns.`,
    );
  }
  return queries;
}

/** Checks the arguments of a search, and returns the queries with room for the result. */
export function beginSearch(
  dimension: number,
  points: Points,
  count: number,
  options: SearchOptions,
): { queries: Matrix; found: Neighbors } {
  checkOptions("search", options, ["exclude", "before", "sorted", "into"]);
  const queries = checkQueries(dimension, points, count);
  for (const name of ["exclude", "before"] as const) {
    const length = options[name]?.length ?? queries.rows;
    if (length === queries.rows) continue;
    throw new CovaryError(
      "shape-mismatch",
      `${name} has ${length} values but there are ${queries.rows} queries. Give one for each.`,
    );
  }
  const length = queries.rows * count;
  const { indices, squaredDistances } =
    options.into && options.into.indices.length >= length
      ? options.into
      : { indices: new Int32Array(length), squaredDistances: new Float64Array(length) };
  return {
    queries,
    found: {
      count,
      indices: indices.subarray(0, length),
      squaredDistances: squaredDistances.subarray(0, length),
    },
  };
}

/** The squared distance between the points that start at `a[atA]` and `b[atB]`. */
export function squaredDistance(
  a: Float64Array,
  atA: number,
  b: Float64Array,
  atB: number,
  dimension: number,
): number {
  let sum = 0;
  for (let j = 0; j < dimension; j++) {
    const difference = a[atA + j] - b[atB + j];
    sum += difference * difference;
  }
  return sum;
}

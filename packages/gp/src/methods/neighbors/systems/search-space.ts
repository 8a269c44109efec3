import { CovaryError, type Matrix, zeros } from "@covary/core";
import { multiply } from "@covary/linalg";
import { compiledPointwise } from "../../../compilation/cache.ts";
import { evenlySpaced } from "../../../data/evenly-spaced.ts";
import { largestMagnitude } from "../../../data/magnitude.ts";
import type { GpModel } from "../../../model/model.ts";

/** The space in which neighbours are searched: the kernel's embedding, in as few dimensions as hold it. Plain data. */
export interface SearchSpace {
  readonly embedding: GpModel["embedding"];
  readonly parameters: Float64Array;
  /** Orthonormal rows that span the embedded training points, if there are fewer than the embedding's dimensions. */
  readonly basis: Matrix | undefined;
}

const SAMPLE = 512;

/** A sum of kernels embeds each point once per term, but if the maps are linear the points stay in a small subspace. */
export function searchSpace(
  { embedding }: GpModel,
  parameters: Float64Array,
  x: Matrix,
): { space: SearchSpace; points: Matrix } {
  const full = { embedding, parameters, basis: undefined };
  const points = embed(full, x);
  const basis = points.cols > x.cols ? spanningBasis(points) : undefined;
  return basis
    ? { space: { ...full, basis }, points: multiply(points, basis, { transposeB: true }) }
    : { space: full, points };
}

export function embed({ embedding, parameters, basis }: SearchSpace, x: Matrix): Matrix {
  const points = compiledPointwise(embedding)(x, parameters);
  const largest = largestMagnitude(points.data);
  if (!(largest < 1e140)) {
    throw new CovaryError(
      "not-finite",
      `A point lies ${largest} length scales from the origin, too far to measure distances. Check the units of the inputs and of lengthScale.`,
    );
  }
  return basis ? multiply(points, basis, { transposeB: true }) : points;
}

/** Gram–Schmidt, longest first, on the differences of evenly spaced rows from the first. Undefined if they fill the space. */
function spanningBasis({ rows, cols, data }: Matrix): Matrix | undefined {
  let rests = evenlySpaced(rows, SAMPLE).map((row) =>
    Array.from({ length: cols }, (_, j) => data[row * cols + j] - data[j]),
  );
  const dot = (a: readonly number[], b: readonly number[]): number =>
    a.reduce((sum, value, j) => sum + value * b[j], 0);
  const directions: number[][] = [];
  let negligible = 0;
  while (directions.length < cols) {
    const longest = rests.reduce((best, rest) => (dot(rest, rest) > dot(best, best) ? rest : best));
    const length = Math.sqrt(dot(longest, longest));
    if (length <= negligible) break;
    negligible ||= 1e-9 * length;
    const direction = longest.map((value) => value / length);
    directions.push(direction);
    rests = rests.map((rest) => {
      const overlap = dot(rest, direction);
      return rest.map((value, j) => value - overlap * direction[j]);
    });
  }
  if (directions.length === 0 || directions.length === cols) return undefined;
  const basis = zeros(directions.length, cols);
  basis.data.set(directions.flat());
  return basis;
}

import { compile, type Graph, inputShapes, type Program } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { multiply, solveTriangular } from "@covary/linalg";
import { compilationCache, compiledCovariance } from "../../compilation/cache.ts";

/** The features V of a point: L⁻¹ diag(scales) k(points, x), or the weighted functions of a series. */
export type Features =
  | {
      readonly kind: "kernel";
      readonly points: Matrix;
      readonly factor: Matrix;
      readonly scales?: Float64Array;
    }
  | {
      readonly kind: "series";
      /** (x, parameters) → features, for a block of points. */
      readonly graph: Graph;
      /** The term of the kernel that each function belongs to. */
      readonly owners: Int32Array;
    };

/**
 * A posterior that sees a new point through its features. The prediction is Vᵀ `weights`, and the covariance is
 * K − VᵀV + GᵀG with G = R⁻¹V, where R is a factor of the weights' precision. A series has only the last term.
 */
export interface Projection {
  readonly features: Features;
  /** A column for each training column. With `scales` they apply to k(points, x) itself, since a scale can be 0. */
  readonly weights: Matrix;
  /** None for an exact GP, one for all the responses, or one for each. */
  readonly precisions: readonly Matrix[];
}

/** A projection, with the kernel or the one term of it to predict. Plain data. */
export interface FeatureQuery extends Projection {
  readonly covariance: Graph;
  readonly parameters: Float64Array;
  readonly term: number | undefined;
}

export interface Projected {
  readonly predicted: Matrix;
  /** V, the whitened cross-covariance. A series has none, since its features are the whole kernel. */
  readonly whitenedCross: Matrix | undefined;
  /** G, the posterior correction, for each of the `precisions`. */
  readonly corrections: readonly Matrix[];
}

const programs = compilationCache<Program>();

export function seriesAt(graph: Graph, parameters: Float64Array, x: Matrix): Matrix {
  const [block] = inputShapes(graph).x;
  const program = programs([graph], "", () => compile(graph, { data: ["parameters"] }));
  program.bind({ parameters });
  const points = new Float64Array(block * x.cols);
  let result: Matrix | undefined;
  for (let first = 0; first < x.rows; first += block) {
    const count = Math.min(block, x.rows - first);
    points.set(x.data.subarray(first * x.cols, (first + count) * x.cols));
    const { features } = program.run({ x: points });
    result ??= zeros(features.length / block, x.rows);
    for (let j = 0; j < result.rows; j++)
      result.data.set(features.subarray(j * block, j * block + count), j * x.rows + first);
  }
  return result ?? zeros(0, 0);
}

export function scaleRows({ rows, cols, data }: Matrix, scales: ArrayLike<number>): void {
  for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) data[i * cols + j] *= scales[i];
}

export function project(
  { features, weights, precisions, covariance, parameters, term }: FeatureQuery,
  x: Matrix,
): Projected {
  const predict = (from: Matrix): Matrix => multiply(from, weights, { transposeA: true });
  const correct = (from: Matrix): Matrix[] => precisions.map((factor) => solveTriangular(factor, from));
  if (features.kind === "series") {
    const values = seriesAt(features.graph, parameters, x);
    if (term !== undefined)
      scaleRows(
        values,
        features.owners.map((owner) => Number(owner === term)),
      );
    return { predicted: predict(values), whitenedCross: undefined, corrections: correct(values) };
  }
  const cross = compiledCovariance(covariance).matrix(features.points, x, parameters);
  const early = features.scales && predict(cross);
  if (features.scales) scaleRows(cross, features.scales);
  const whitenedCross = solveTriangular(features.factor, cross, { into: cross });
  return { predicted: early ?? predict(whitenedCross), whitenedCross, corrections: correct(whitenedCross) };
}

/** The sum of squares of each column. */
export function columnSquares({ rows, cols, data }: Matrix): Float64Array {
  const sums = new Float64Array(cols);
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < cols; j++) sums[j] += data[i * cols + j] * data[i * cols + j];
  return sums;
}

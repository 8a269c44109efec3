import { cholesky, solveTriangular, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError, type Matrix, type Points, randomStream, toMatrix, zeros } from "@covary/core";
import {
  checkChoice,
  checkCount,
  checkOptions,
  indexRange,
  perObject,
  standardised,
  takeRows,
} from "@covary/core/internal";
import type { KernelInstance } from "@covary/kernels";
import { overPairs } from "@covary/kernels/internal";
import { kdTree, maxMinOrder } from "@covary/neighbors";
import { type Expansion, type GpApproximation, termsOf } from "./expansion.ts";

export interface InducingOptions {
  /** The inducing points, or how many to place by k-means. Default 128, and at most 4096. */
  readonly inducing?: number | Points;
}

const MOST_POINTS = 4096;
const SAMPLE = 20_000;
/** Added to the variance at each inducing point, as a share of it. */
export const INDUCING_JITTER = 1e-9;

export function checkInducing({ inducing = 128 }: InducingOptions): number | Matrix {
  const given =
    typeof inducing === "number" ? checkCount("inducing", inducing) : toMatrix(inducing, "inducing");
  const count = typeof given === "number" ? given : given.rows;
  if (count >= 1 && count <= MOST_POINTS) return given;
  throw new CovaryError(
    "too-large",
    `There must be from 1 to ${MOST_POINTS} inducing points, not ${count}. For more, use vecchia().`,
  );
}

/** Lloyd's k-means from a max-min start. Each centre then moves to its nearest row, so that labels stay labels. */
const centresOf = perObject((x: Matrix, count: number): Matrix => {
  if (count >= x.rows) return x;
  const rows = randomStream(0, "inducing").permutation(x.rows, SAMPLE);
  const points = takeRows(standardised(x), rows);
  const { cols } = points;
  let centres = takeRows(points, maxMinOrder(points, count));
  for (let step = 0; step < 8; step++) {
    const [sums, sizes] = [zeros(count, cols).data, new Float64Array(count)];
    for (const [i, centre] of kdTree(centres).search(points, 1).indices.entries()) {
      sizes[centre]++;
      for (let j = 0; j < cols; j++) sums[centre * cols + j] += points.data[i * cols + j];
    }
    centres = {
      ...centres,
      data: centres.data.map((old, at) =>
        sizes[Math.floor(at / cols)] > 0 ? sums[at] / sizes[Math.floor(at / cols)] : old,
      ),
    };
  }
  return takeRows(
    x,
    Array.from(new Set(kdTree(points).search(centres, 1).indices), (i) => rows[i]),
  );
});

export function inducingPoints(given: number | Matrix, x: Matrix): Matrix {
  if (typeof given === "number") return centresOf(x, given);
  if (given.cols === x.cols) return given;
  throw new CovaryError(
    "shape-mismatch",
    `The inducing points have ${given.cols} columns but x has ${x.cols}.`,
  );
}

/** V = L⁻¹ k(Z, x), where L Lᵀ = k(Z, Z). */
export function inducingExpansion(functions: KernelInstance, points: Matrix): Expansion {
  const { covariance } = functions;
  const z = toTraced(points);
  const index = toTraced(indexRange(points.rows));
  const diagonal = index.equal(index.reshape([points.rows, 1]));
  const factor = cholesky(
    overPairs(covariance, z, z).mul(diagonal.mul(INDUCING_JITTER).add(1)).add(diagonal.mul(1e-200)),
  );
  return {
    size: points.rows,
    complete: false,
    features: (x: Traced) => solveTriangular(factor, overPairs(covariance, z, x)),
    termFeatures: (x, term) => solveTriangular(factor, overPairs(termsOf(functions)[term].covariance, z, x)),
  };
}

export interface SparseOptions extends InducingOptions {
  /** The variance that the inducing points leave is penalised (`"vfe"`, the default), counted as noise (`"fitc"`) or ignored (`"dtc"`). */
  readonly approximation?: "vfe" | "fitc" | "dtc";
}

export function inducingApproximation(options: SparseOptions = {}): Required<
  Omit<GpApproximation, "dense">
> & {
  readonly remainder: NonNullable<Expansion["remainder"]>;
  points(x: Matrix): Matrix;
} {
  checkOptions("sparse", options, ["inducing", "approximation"]);
  const inducing = checkInducing(options);
  const remainder = checkChoice("approximation", options.approximation ?? "vfe", ["vfe", "fitc", "dtc"]);
  const points = (x: Matrix): Matrix => inducingPoints(inducing, x);
  return {
    name: "sparse",
    remainder,
    points,
    expand: (functions, x) => ({ ...inducingExpansion(functions, points(x)), remainder }),
  };
}

import {
  concat,
  evaluate,
  type Hyperparameter,
  isParam,
  matmul,
  type Operand,
  positive,
  positiveDefinite,
  real,
  type Traced,
  toTraced,
  where,
} from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { CovaryError, type Matrix, type Points, randomStream, toMatrix } from "@covary/core";
import { checkCount, checkOptions, indexRange } from "@covary/core/internal";
import { jitteredCholesky } from "@covary/linalg";
import { createKernel } from "../create-kernel.ts";
import { defineKernel } from "../define-kernel.ts";
import type { Kernel, KernelContext, KernelFunctions } from "../kernel.ts";
import { addVariance, type HyperparameterOptions } from "../own-parameters.ts";
import { needsOneInput } from "../periodic/periodic.ts";

function checkLabels(name: string, levels: number, context: KernelContext): void {
  needsOneInput(name, context);
  context.restrict({ column: 0, bounds: [0, levels - 1], whole: true, meaning: "a label" });
}

function identity(size: number): Traced {
  const index = toTraced(indexRange(size));
  return index.equal(index.reshape([size, 1]));
}

/** Looks covariances up in a table. The rows of `root` embed the labels, once they are scaled to length 1. */
function fromTable(table: Traced, root: Traced): Omit<KernelFunctions, "amplitudes"> {
  const [size] = table.shape;
  const variances = table.mul(identity(size)).sum(1);
  const embedding = root.div(where(variances.equal(0), 1, variances).sqrt().reshape([size, 1]));
  return {
    covariance: (x, y) => table.reshape([size * size]).take(x.at(0).mul(size).add(y.at(0))),
    embed: (x) => embedding.take(x.at(0)),
    weight: variances.mean(),
  };
}

/** A matrix of parameters, given as rows or as a `param` of its entries. */
export type MatrixOption = Hyperparameter | ReadonlyArray<readonly number[]>;

export function flattened(given: MatrixOption | undefined): Hyperparameter | undefined {
  if (given === undefined || typeof given === "number" || isParam(given)) return given;
  const value = toTraced(given satisfies Operand);
  return value.reshape([sizeOf(value.shape)]);
}

export interface CoregionOptions {
  /** The labels run from 0 to `levels` − 1. */
  readonly levels?: number;
  /** The columns of W. Default 1 for two levels, and else 2. It may be 0. */
  readonly rank?: number;
  /** W, row by row, and κ. */
  readonly weights?: MatrixOption;
  readonly diagonal?: Hyperparameter;
  /** A fixed B, in place of all the rest. */
  readonly matrix?: Points;
}

export const COREGION_OPTIONS = ["levels", "rank", "weights", "diagonal", "matrix"];

function checkCovariance(matrix: Matrix): Matrix {
  const { rows, cols, data } = matrix;
  if (
    rows === cols &&
    data.every(
      (value, at) =>
        Math.abs(value - data[(at % rows) * rows + Math.floor(at / rows)]) <= 1e-12 * Math.abs(value),
    )
  )
    return jitteredCholesky(matrix, { limit: 1e-10 }).factor;
  throw new CovaryError(
    "not-positive-definite",
    "The matrix of coregion is not symmetric. Give a covariance matrix.",
  );
}

/** B[x, y] on one column of labels, with B = W Wᵀ + diag(κ). */
export function coregion(options: CoregionOptions): Kernel {
  checkOptions("coregion", options, options?.matrix ? ["matrix"] : COREGION_OPTIONS);
  const fixed = options.matrix && toMatrix(options.matrix, "matrix");
  const root = fixed && checkCovariance(fixed);
  const levels = checkCount("levels", fixed?.rows ?? options.levels);
  const rank = checkCount("rank", options.rank ?? Math.min(2, levels - 1), 0);
  return createKernel({
    description: `coregion(levels=${levels})`,
    parts: ["coregion"],
    build(context) {
      checkLabels("coregion", levels, context);
      const part = context.beginPart();
      if (fixed && root) return { ...fromTable(toTraced(fixed), toTraced(root)), amplitudes: [] };
      const variance = context.scale?.variance ?? 1;
      const diagonal = part.parameter(
        "diagonal",
        options.diagonal,
        positive(new Array<number>(levels).fill(rank > 0 ? variance / 2 : variance), {
          valid: [0, Infinity],
        }),
      );
      let factor = identity(levels).mul(diagonal.sqrt());
      let table = identity(levels).mul(diagonal);
      if (rank > 0) {
        const weights = part
          .parameter(
            "weights",
            flattened(options.weights),
            real(startingLoadings(levels, rank, variance / 2)),
          )
          .reshape([levels, rank]);
        factor = concat([weights, factor], 1);
        table = table.add(matmul(weights, weights.transpose()));
      }
      return { ...fromTable(table, factor), amplitudes: [] };
    },
  });
}

/** A first column that all levels share, and small random ones that let them part. */
export function startingLoadings(levels: number, rank: number, variance: number): number[] {
  const random = randomStream(0, "loadings");
  return Array.from(
    { length: levels * rank },
    (_, at) => Math.sqrt(variance) * (at % rank === 0 ? 1 : 0.2 * random.normal()),
  );
}

/** On one column of labels that are alike but for chance: 1 within a label, and `correlation` between labels. */
export const exchangeable = defineKernel(
  "exchangeable",
  (x, y, { correlation }) => where(x.at(0).equal(y.at(0)), 1, correlation),
  { correlation: real(0.5, { valid: [0, 1] }) },
  {
    check: (context) => needsOneInput("exchangeable", context),
    // Arbitrary points of a torus, so that different labels lie about equally far apart.
    embed: (x, { correlation }) =>
      x.mul([1, Math.SQRT2, Math.E, 0.3]).mul(1000).sin().mul(correlation.neg().add(1).div(2).sqrt()),
  },
);

/**
 * Matérn kernel on the nodes of a graph, given by one column of labels: (2ν/ℓ² + Δ)^−ν for the graph's
 * Laplacian Δ and a whole ν (default 1), scaled to a mean variance of 1. Borovitskiy et al. (2021).
 */
export function graphMatern(
  adjacency: Points,
  options: HyperparameterOptions<"variance" | "lengthScale"> & { readonly nu?: number } = {},
): Kernel {
  checkOptions("graphMatern", options, ["variance", "lengthScale", "nu"]);
  const nu = checkCount("nu", options.nu ?? 1);
  const edges = toTraced(toMatrix(adjacency, "adjacency"));
  const [size, cols] = edges.shape;
  if (size !== cols || evaluate(edges.equal(edges.transpose()).mul(edges.greaterEqual(0))).includes(0))
    throw new CovaryError(
      "invalid-data",
      "The adjacency matrix must be square and symmetric, with no negative weight.",
    );
  return createKernel({
    description: `graphMatern(nu=${nu})`,
    parts: ["graphMatern"],
    build(context) {
      checkLabels("graphMatern", size, context);
      const part = context.beginPart();
      const length = part.parameter("lengthScale", options.lengthScale, positive(1, { search: [1e-2, 1e3] }));
      const variance = addVariance(part, context, options.variance);
      const { inverse } = positiveDefinite(
        identity(size)
          .mul(edges.sum(1).add(length.pow(-2).mul(2 * nu)))
          .sub(edges),
      );
      const power = new Array<Traced>(nu).fill(inverse).reduce((all, next) => matmul(all, next));
      const table = power.add(power.transpose()).div(
        power
          .mul(identity(size))
          .sum()
          .mul(2 / size),
      );
      const { covariance, embed } = fromTable(table.mul(variance), table);
      return { covariance, embed, weight: variance, amplitudes: [[`${part.prefix}variance`]] };
    },
  });
}

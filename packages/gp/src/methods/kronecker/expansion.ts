import { cholesky, matmul, solveTriangular, type Traced, toTraced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import type { Expansion } from "@covary/gp-priors";
import { termsOf } from "@covary/gp-priors/internal";
import { type KernelInstance, separate } from "@covary/kernels";
import { alongAxis, overPairs } from "@covary/kernels/internal";
import { gridOf } from "./grid.ts";

/** f = (L₁ ⊗ L₂ ⊗ …) w. */
export function expandOnGrid(functions: KernelInstance, x: Matrix): Expansion {
  const { covariance } = functions;
  const { axes, cells } = gridOf(x);
  const origin = axes.map(([start]) => start);
  const lines = axes.map((values, axis) => toTraced(alongAxis(origin, axis, values)));
  const atOrigin = (own: KernelInstance["covariance"]): Traced => own(toTraced(origin), toTraced(origin));
  // Each factor carries the variance at the origin, which the product must have only once.
  const excess = atOrigin(covariance)
    .sqrt()
    .pow(1 - axes.length);
  const factors = lines.map((line) => {
    const index = toTraced(indexRange(line.shape[0]));
    return cholesky(
      overPairs(covariance, line, line).mul(
        index
          .equal(index.reshape([line.shape[0], 1]))
          .mul(1e-9)
          .add(1),
      ),
    );
  });
  const featuresOf = (own: KernelInstance["covariance"], points: Traced): Traced => {
    const [count] = points.shape;
    const along = (axis: number): Traced => {
      const chosen = toTraced(origin.map((_, j) => Number(j === axis)));
      return solveTriangular(
        factors[axis],
        overPairs(own, lines[axis], points.mul(chosen).add(chosen.equal(0).mul(origin))),
      );
    };
    return factors
      .map((_, axis) => along(axis))
      .reduce((all, next) =>
        all
          .reshape([all.shape[0], 1, count])
          .mul(next)
          .reshape([all.shape[0] * next.shape[0], count]),
      )
      .mul(
        own === covariance
          ? excess
          : atOrigin(own)
              .pow(1 - axes.length)
              .div(excess),
      );
  };
  return {
    size: x.rows,
    complete: false,
    values: (weights) =>
      factors
        .reduce(
          (values, factor) =>
            matmul(factor, values.reshape([factor.shape[0], x.rows / factor.shape[0]])).transpose(),
          weights,
        )
        .reshape([x.rows])
        .take(cells)
        .mul(excess),
    features: (points) => featuresOf(covariance, points),
    termFeatures: (points, term) => featuresOf(termsOf(functions)[term].covariance, points),
    check: (matrixOf) => void separate(matrixOf, axes, "The kernel"),
  };
}

import type { Matrix } from "@covary/core";
import { JITTER } from "@covary/gp-priors/internal";
import { solveTriangular, tryCholesky } from "@covary/linalg";
import { compiledCovariance } from "../../compilation/cache.ts";
import type { GpModel } from "../../model/model.ts";
import { columnSquares } from "../features/projection.ts";

/** The mean variance of the function at `targets`, given its values at the inducing points. Infinity if their covariance has no factor. */
export function unexplainedVariance(
  model: GpModel,
  parameters: Float64Array,
  inducing: Matrix,
  targets: Matrix,
): number {
  const kernel = compiledCovariance(model.covariance);
  const covariance = kernel.matrix(inducing, inducing, parameters);
  for (let at = 0; at < covariance.data.length; at += inducing.rows + 1)
    covariance.data[at] *= 1 + 10 * JITTER;
  const factor = tryCholesky(covariance);
  if (!factor) return Infinity;
  const explained = columnSquares(solveTriangular(factor, kernel.matrix(inducing, targets, parameters)));
  return (
    kernel.diagonal(targets, parameters).reduce((sum, value, i) => sum + value - explained[i], 0) /
    targets.rows
  );
}

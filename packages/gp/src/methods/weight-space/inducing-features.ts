import type { Matrix } from "@covary/core";
import { INDUCING_JITTER } from "@covary/gp-priors/internal";
import { tryCholesky } from "@covary/linalg";
import { compiledCovariance } from "../../compilation/cache.ts";
import type { Features } from "../features/projection.ts";
import { notACovariance } from "../learning.ts";
import type { PosteriorSource } from "../method.ts";

/** V = L⁻¹ k(Z, x), where L Lᵀ = k(Z, Z), at known parameters. */
export function inducingFeatures(
  { model, parameters }: Omit<PosteriorSource, "state">,
  points: Matrix,
): Features {
  const matrix = compiledCovariance(model.covariance).matrix(points, points, parameters);
  for (let at = 0; at < matrix.data.length; at += points.rows + 1)
    matrix.data[at] = matrix.data[at] * (1 + INDUCING_JITTER) + 1e-200;
  const factor = tryCholesky(matrix);
  if (!factor) throw notACovariance(model);
  return { kind: "kernel", points, factor };
}

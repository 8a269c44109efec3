import { matmul, type Traced, toTraced } from "@covary/autodiff";
import {
  type Distribution,
  multivariateNormal,
  multivariateStudentT,
  normal,
  studentT,
} from "@covary/distributions";
import type { KernelInstance } from "@covary/kernels";
import { overPairs, overRows } from "@covary/kernels/internal";
import { diagonalMatrix } from "./diagonal.ts";

/** On the diagonal of a matrix that has no noise, as a share of it. */
export const NUGGET = 1e-8;

/** The covariance is K − lostᵀ lost + regainedᵀ regained + diag(noise), with no K if nothing is `lost`. */
export interface Conditioned {
  readonly x: Traced;
  readonly covariance: KernelInstance["covariance"];
  readonly mean: Traced;
  readonly lost?: Traced;
  readonly regained?: Traced;
  readonly noise?: Traced;
  /** For a t: its degrees of freedom, and the factor on the matrix. */
  readonly tails?: { readonly nu: Traced; readonly factor: Traced };
}

/** Given n values whose squared Mahalanobis distance is β, a t has ν + n degrees of freedom and its scale grows by (ν + β)/(ν + n). */
export function tailsGiven(
  nu: number | Traced | undefined,
  count: number,
  distance: Traced,
): Conditioned["tails"] {
  return nu === undefined
    ? undefined
    : { nu: toTraced(nu).add(count), factor: distance.add(nu).div(toTraced(nu).add(count)) };
}

export function distributionOf(
  { x, covariance, mean, lost, regained, noise, tails }: Conditioned,
  independent = false,
): Distribution {
  const prior = overRows(covariance, x);
  const extra = prior
    .mul(lost || regained ? NUGGET : 1e-24)
    .add(noise ?? 0)
    .add(1e-200);
  if (independent || (!lost && !regained)) {
    const left = lost ? prior.sub(lost.square().sum(0)).maximum(0) : toTraced(0);
    const variance = left.add(regained?.square().sum(0) ?? 0).add(extra);
    return tails
      ? studentT(tails.nu, mean, variance.mul(tails.factor).sqrt())
      : normal(mean, variance.sqrt());
  }
  const gram = (rows: Traced): Traced => matmul(rows.transpose(), rows);
  const matrix = diagonalMatrix(extra)
    .add(lost ? overPairs(covariance, x, x).sub(gram(lost)) : 0)
    .add(regained ? gram(regained) : 0);
  return tails
    ? multivariateStudentT(tails.nu, mean, { scale: matrix.mul(tails.factor) })
    : multivariateNormal(mean, { covariance: matrix });
}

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

/** The jitter on the diagonal of a covariance that has no noise, as a share of it. */
export const NUGGET = 1e-8;

/**
 * A GP at new points, given data. Its covariance is K − VᵀV + GᵀG + diag(noise), where V is the whitened cross-covariance
 * with the data, and G the correction for the uncertainty of an expansion's weights. With no V there is no K either.
 */
export interface Conditioned {
  readonly x: Traced;
  readonly covariance: KernelInstance["covariance"];
  readonly mean: Traced;
  readonly whitenedCross?: Traced;
  readonly correction?: Traced;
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
  { x, covariance, mean, whitenedCross, correction, noise, tails }: Conditioned,
  independent = false,
): Distribution {
  const prior = overRows(covariance, x);
  const extra = prior
    .mul(whitenedCross || correction ? NUGGET : 1e-24)
    .add(noise ?? 0)
    .add(1e-200);
  if (independent || (!whitenedCross && !correction)) {
    const left = whitenedCross ? prior.sub(whitenedCross.square().sum(0)).maximum(0) : toTraced(0);
    const variance = left.add(correction?.square().sum(0) ?? 0).add(extra);
    return tails
      ? studentT(tails.nu, mean, variance.mul(tails.factor).sqrt())
      : normal(mean, variance.sqrt());
  }
  const gram = (rows: Traced): Traced => matmul(rows.transpose(), rows);
  const matrix = diagonalMatrix(extra)
    .add(whitenedCross ? overPairs(covariance, x, x).sub(gram(whitenedCross)) : 0)
    .add(correction ? gram(correction) : 0);
  return tails
    ? multivariateStudentT(tails.nu, mean, { scale: matrix.mul(tails.factor) })
    : multivariateNormal(mean, { covariance: matrix });
}

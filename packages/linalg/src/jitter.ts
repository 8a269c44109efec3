import { CovaryError, type Matrix } from "@covary/core";
import { cholesky } from "./cholesky.ts";
import type { ResultOptions } from "./operands.ts";

/** As `cholesky`, but undefined where there is no factor. */
export function tryCholesky(a: Matrix, options?: ResultOptions): Matrix | undefined {
  try {
    return cholesky(a, options);
  } catch (error) {
    if (error instanceof CovaryError && error.code === "not-positive-definite") return undefined;
    throw error;
  }
}

/**
 * The factor of A + jitter·I, with the least jitter that gives one: 0, or a power of ten times the
 * largest diagonal entry. It throws beyond `limit` times that entry, which is 0.01 by default.
 */
export function jitteredCholesky(
  a: Matrix,
  options: { readonly limit?: number } = {},
): { factor: Matrix; jitter: number } {
  const { limit = 0.01 } = options;
  let largest = 0;
  for (let at = 0; at < a.data.length; at += a.cols + 1) largest = Math.max(largest, a.data[at]);
  for (let share = 0; share <= limit * 1.001; share = 10 * share || 1e-15) {
    const jitter = share * (largest || Number.EPSILON);
    const copy = { ...a, data: a.data.slice() };
    for (let at = 0; at < a.data.length; at += a.cols + 1) copy.data[at] += jitter;
    const factor = tryCholesky(copy, { into: copy });
    if (factor) return { factor, jitter };
  }
  throw new CovaryError(
    "not-positive-definite",
    `The matrix is not positive definite, even with ${limit} of its largest variance added to its diagonal. Check that it is a covariance.`,
  );
}

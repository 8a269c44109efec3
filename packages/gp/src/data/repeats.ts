import { CovaryError, type Matrix } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { kdTree } from "@covary/neighbors";

/** Without noise, two observations at one place make the covariance singular. */
export function rejectRepeats(x: Matrix): void {
  const rows = indexRange(x.rows);
  const { indices, squaredDistances } = kdTree(x).search(x, 1, { exclude: rows });
  const row = squaredDistances.indexOf(0);
  if (row < 0) return;
  throw new CovaryError(
    "not-positive-definite",
    `Rows ${row} and ${indices[row]} share a location and noiseSd is 0. Give a positive noiseSd, or average the repeats.`,
    { place: { rows: [row, indices[row]] } },
  );
}

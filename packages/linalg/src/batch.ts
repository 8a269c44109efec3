import { CovaryError } from "@covary/core";
import { BATCH_WIDTH, packedOffset } from "./backend.ts";
import { withOperands } from "./operands.ts";

/**
 * Partial Cholesky factorisation, in place, of {@link BATCH_WIDTH} symmetric matrices of `size` rows.
 * Entry (i, j ≤ i) of matrix s is at `(packedOffset(i) + j) * BATCH_WIDTH + s`.
 *
 * With C the first `pivots` rows and columns, and C = L Lᵀ,
 *
 *     [ C    ]  becomes  [ L                    ]
 *     [ B  D ]           [ B L⁻ᵀ   D − B C⁻¹ Bᵀ ]
 *
 * so covariances and observations put in B come back as conditional variances and means, with no
 * separate solve. Where C is not positive definite, that matrix's results are not finite.
 */
export function eliminateBatch(batch: Float64Array, size: number, pivots: number): void {
  checkBatch(batch, size, pivots);
  withOperands([batch], (backend, [offset]) => backend.eliminateBatch(offset, size, pivots));
}

/** After {@link eliminateBatch}, turns the given row of B L⁻ᵀ into that row of B C⁻¹. */
export function backSubstituteBatch(batch: Float64Array, pivots: number, row: number): void {
  checkBatch(batch, row + 1, pivots + 1);
  withOperands([batch], (backend, [offset]) => backend.backSubstituteBatch(offset, pivots, row));
}

/**
 * Fills a batch with parts of the matrices of another. Row and column i of matrix s come from row and
 * column `indices[i * BATCH_WIDTH + s]`, and each matrix's indices must not decrease.
 */
export function selectBatch(target: Float64Array, source: Float64Array, indices: Int32Array): void {
  const size = indices.length / BATCH_WIDTH;
  checkBatch(target, size, 0);
  let largest = 0;
  for (let i = 0; i < indices.length; i++) {
    if (indices[i] < (i < BATCH_WIDTH ? 0 : indices[i - BATCH_WIDTH])) {
      throw new CovaryError(
        "invalid-data",
        `Index ${i} is ${indices[i]}. Give each matrix ascending indices from 0.`,
      );
    }
    largest = Math.max(largest, indices[i]);
  }
  checkBatch(source, largest + 1, 0);
  withOperands([target, source], (backend, [to, from]) => backend.selectBatch(to, from, indices, size));
}

function checkBatch(batch: Float64Array, size: number, pivots: number): void {
  const whole = Number.isInteger(size) && Number.isInteger(pivots);
  if (whole && pivots >= 0 && pivots <= size && batch.length >= packedOffset(size) * BATCH_WIDTH) return;
  throw new CovaryError(
    "shape-mismatch",
    `A batch of ${batch.length} values does not hold ${BATCH_WIDTH} triangles of ${size} rows with ${pivots} pivots.`,
  );
}

import { CovaryError, type Matrix } from "@covary/core";
import { checkShape } from "./operands.ts";

/** A = V diag(values) Vᵀ, with the values rising and the vectors as columns. */
export interface Eigensystem {
  readonly values: Float64Array;
  readonly vectors: Matrix;
}

/** Reads the lower triangle. It is asynchronous because ml-matrix takes 50 ms to load, which most programs can skip. */
export async function symmetricEigen(a: Matrix): Promise<Eigensystem> {
  const size = a.rows;
  checkShape("The matrix", a, size, size);
  const { EigenvalueDecomposition } = await import("ml-matrix");
  const rows = Array.from({ length: size }, (_, i) =>
    Array.from({ length: size }, (_, j) => a.data[Math.max(i, j) * size + Math.min(i, j)]),
  );
  if (!rows.every((row) => row.every(Number.isFinite)))
    throw new CovaryError("not-finite", "The matrix has an entry that is not finite. Check how it was made.");
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(rows, { assumeSymmetric: true });
  return {
    values: Float64Array.from(realEigenvalues),
    vectors: { rows: size, cols: size, data: Float64Array.from(eigenvectorMatrix.to1DArray()) },
  };
}

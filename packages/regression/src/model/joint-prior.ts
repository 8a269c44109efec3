// The default prior of the common coefficients is a g-prior (Zellner 1986): normal, with a precision in proportion to XᵀX.
// It is a prior on the predictor's values, so it is the same for any columns that span the same space.

import { type Matrix, transpose } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { multiply, solveTriangular, tryCholesky } from "@covary/linalg";
import { identity } from "../smooths/subspaces.ts";

const reversed = (matrix: Matrix): Matrix => ({ ...matrix, data: matrix.data.toReversed() });

/**
 * The lower-triangular U with UᵀU = XᵀX / n. Its rows give each coefficient's prior given the earlier ones. It is found by
 * shifted Cholesky QR (Fukaya et al. 2020), which keeps its digits for nearly collinear columns. Undefined if they are dependent.
 */
export function designRoot(x: Matrix): Matrix | undefined {
  const { rows, cols } = x;
  if (cols > rows) return undefined;
  // With the columns in reverse, as rows.
  let rest = reversed(transpose(x));
  let root = identity(cols);
  for (const shift of [1e-13 * cols, 0, 0]) {
    const gram = multiply(rest, rest, { transposeB: true });
    for (let at = 0; at < gram.data.length; at++)
      gram.data[at] *= (at % (cols + 1) === 0 ? 1 + shift : 1) / rows;
    const factor = tryCholesky(gram);
    if (!factor) return undefined;
    rest = solveTriangular(factor, rest, { into: rest });
    root = multiply(root, factor);
  }
  return reversed(transpose(root));
}

export function centredColumns(x: Matrix): Matrix {
  const { mean } = columnMoments(x);
  return { ...x, data: x.data.map((value, at) => value - mean[at % x.cols]) };
}

/** The coefficients that bring the predictor nearest to a constant level, by least squares. */
export function levelCoefficients(x: Matrix, root: Matrix, level: number): Float64Array {
  const means = { rows: x.cols, cols: 1, data: columnMoments(x).mean.map((mean) => mean * level) };
  return solveTriangular(root, solveTriangular(root, means, { transpose: true })).data;
}

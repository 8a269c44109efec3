import { type Matrix, zeros } from "@covary/core";
import { type Block, rowMajor, transposed } from "./backend.ts";
import { checkShape, type ResultOptions, withOperands } from "./operands.ts";

export interface MultiplyOptions extends ResultOptions {
  readonly transposeA?: boolean;
  readonly transposeB?: boolean;
}

/** The product A B. `into` must be neither of the factors. */
export function multiply(a: Matrix, b: Matrix, options: MultiplyOptions = {}): Matrix {
  const { transposeA = false, transposeB = false } = options;
  const [rows, depth] = transposeA ? [a.cols, a.rows] : [a.rows, a.cols];
  const cols = transposeB ? b.rows : b.cols;
  checkShape("The first factor", a, a.rows, a.cols);
  checkShape("The second factor", b, transposeB ? cols : depth, transposeB ? depth : cols);
  const product = options.into ?? zeros(rows, cols);
  checkShape("into", product, rows, cols);

  product.data.fill(0);
  const block = (offset: number, matrix: Matrix, transpose: boolean): Block =>
    transpose ? transposed(rowMajor(offset, matrix.cols)) : rowMajor(offset, matrix.cols);
  withOperands([product.data, a.data, b.data], (backend, [atC, atA, atB]) => {
    const size = { rows, cols, depth };
    backend.addProduct(
      rowMajor(atC, cols),
      1,
      block(atA, a, transposeA),
      block(atB, b, transposeB),
      size,
      false,
    );
  });
  return product;
}

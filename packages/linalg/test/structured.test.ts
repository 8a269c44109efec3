import { toMatrix } from "@covary/core";
import { jitteredCholesky, kronecker, multiply } from "@covary/linalg";
import { expectClose, expectError } from "@covary/testing";
import { determinant, Matrix } from "ml-matrix";
import { expect, test } from "vitest";

const factors = [
  [
    [2, 1],
    [1, 3],
  ],
  [
    [4, 1, 0],
    [1, 5, 2],
    [0, 2, 3],
  ],
  [
    [1, 0.5],
    [0.5, 1],
  ],
];
const dense = factors.map((rows) => new Matrix(rows)).reduce((a, b) => a.kroneckerProduct(b));
const product = kronecker(factors.map((rows) => toMatrix(rows)));
const vector = Float64Array.from({ length: 12 }, (_, i) => Math.sin(i));

test("a Kronecker product acts as its dense matrix", async () => {
  const applied = dense.mmul(Matrix.columnVector([...vector])).to1DArray();
  expectClose(product.toMatrix().data, dense.to1DArray(), 1e-15);
  expectClose(product.times(vector), applied, 1e-13);
  expectClose(product.solve(Float64Array.from(applied)), vector, 1e-13);
  expectClose(product.logDeterminant(), Math.log(determinant(dense)), 1e-12);
  expectClose(product.cholesky().times(product.cholesky().transpose().times(vector)), applied, 1e-13);
  const { values, vectors } = await product.eigen();
  expectClose(
    vectors.times(
      vectors
        .transpose()
        .times(vector)
        .map((value, i) => value * values[i]),
    ),
    applied,
    1e-12,
  );
});

test("the jitter is the least that works, and is reported", async () => {
  expect(jitteredCholesky(toMatrix(factors[1])).jitter).toBe(0);
  const { factor, jitter } = jitteredCholesky(
    toMatrix([
      [100, 100.0005],
      [100.0005, 100],
    ]),
  );
  expectClose(
    [jitter, ...multiply(factor, factor, { transposeB: true }).data],
    [0.001, 100.001, 100.0005, 100.0005, 100.001],
    1e-12,
  );
  await expectError(
    () =>
      jitteredCholesky(
        toMatrix([
          [1, 2],
          [2, 1],
        ]),
      ),
    "not-positive-definite",
    /even with 0.01/,
  );
});

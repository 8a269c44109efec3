import { randomStream } from "@covary/core";
import { cholesky, choleskyInverse, choleskySolve, multiply, solveTriangular } from "@covary/linalg";
import { expectClose, expectError, runScript } from "@covary/testing";
import fc from "fast-check";
import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";
import { test } from "vitest";

const random = randomStream(1);
const draw = (rows, cols) =>
  Matrix.from1DArray(rows, cols, Array.from({ length: rows * cols }, random.normal));
const plain = (matrix) => ({
  rows: matrix.rows,
  cols: matrix.columns,
  data: Float64Array.from(matrix.to1DArray()),
});
const expectSame = (ours, theirs) => expectClose(ours.data, theirs.to1DArray(), 1e-10);

test("products of any shape, transposed or not, match ml-matrix", () => {
  const side = fc.integer({ min: 1, max: 21 });
  const property = fc.property(
    side,
    side,
    side,
    fc.boolean(),
    fc.boolean(),
    (rows, depth, cols, transposeA, transposeB) => {
      const [a, b] = [draw(rows, depth), draw(depth, cols)];
      const given = [plain(transposeA ? a.transpose() : a), plain(transposeB ? b.transpose() : b)];
      expectSame(multiply(...given, { transposeA, transposeB }), a.mmul(b));
    },
  );
  fc.assert(property, { seed: 10 });
});

test("a product that crosses every block boundary matches ml-matrix", () => {
  const [a, b] = [draw(67, 259), draw(259, 515)];
  expectSame(multiply(plain(a), plain(b)), a.mmul(b));
});

test.each([1, 2, 15, 17, 33, 65, 131, 290])(
  "factors, solves and inverses of size %i match ml-matrix",
  (size) => {
    const root = draw(size, size);
    const a = root.mmul(root.transpose()).add(Matrix.eye(size));
    const factor = new CholeskyDecomposition(a).lowerTriangularMatrix;
    const b = draw(size, 1 + (size % 11));
    const lowerOnly = plain(a);
    for (let i = 0; i < size; i++) lowerOnly.data.fill(Number.NaN, i * size + i + 1, (i + 1) * size);

    const l = cholesky(lowerOnly);
    expectSame(l, factor);
    expectSame(solveTriangular(l, plain(b)), inverse(factor).mmul(b));
    expectSame(solveTriangular(l, plain(b), { transpose: true }), inverse(factor).transpose().mmul(b));
    expectSame(choleskySolve(l, plain(b)), inverse(a).mmul(b));
    expectSame(choleskyInverse(l, { into: l }), inverse(a));
  },
);

test("the factor of min(i, j), of a size beyond one block of columns, is all ones", () => {
  const size = 1101;
  const entries = (entry) =>
    new Float64Array(size * size).map((_, k) => entry(Math.floor(k / size), k % size));
  const { data } = cholesky({ rows: size, cols: size, data: entries((i, j) => Math.min(i, j) + 1) });
  expectClose(
    data,
    entries((i, j) => Number(j <= i)),
    0,
  );
});

test("an indefinite matrix, a NaN and a wrong shape are refused", async () => {
  await expectError(
    () =>
      cholesky(
        plain(
          new Matrix([
            [1, 2],
            [2, 1],
          ]),
        ),
      ),
    "not-positive-definite",
    /row 1 is -3/,
  );
  await expectError(() => cholesky(plain(new Matrix([[Number.NaN]]))), "not-positive-definite", /NaN/);
  await expectError(
    () => multiply(plain(draw(2, 3)), plain(draw(2, 3))),
    "shape-mismatch",
    /is 2 × 3.*must be 3 × 3/,
  );
});

test("without WebAssembly the inverse is the same", () => {
  const root = draw(40, 40);
  const a = root.mmul(root.transpose()).add(Matrix.eye(40));
  const source = `
    delete globalThis.WebAssembly;
    const { cholesky, choleskyInverse } = await import("@covary/linalg");
    const a = { rows: 40, cols: 40, data: Float64Array.from([${a.to1DArray()}]) };
    console.log(JSON.stringify([...choleskyInverse(cholesky(a)).data]));`;
  expectClose(runScript(import.meta.dirname, source), inverse(a).to1DArray(), 1e-10);
});

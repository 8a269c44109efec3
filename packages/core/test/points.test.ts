import { CovaryError, selectColumns, toMatrix, toVector } from "@covary/core";
import { columnMoments, takeRows } from "@covary/core/internal";
import { expectClose, expectError } from "@covary/testing";
import { expect, test } from "vitest";

const expected = { rows: 2, cols: 3, data: Float64Array.of(1, 2, 3, 4, 5, 6) };

test("rows, flat matrices and ml-matrix's shape all give the same matrix", () => {
  expect(toMatrix([[1, 2, 3], Float32Array.of(4, 5, 6)])).toEqual(expected);
  expect(toMatrix({ rows: 2, cols: 3, data: [1, 2, 3, 4, 5, 6] })).toEqual(expected);
  expect(toMatrix({ rows: 2, columns: 3, get: (i, j) => 1 + 3 * i + j })).toEqual(expected);
});

test("the result never shares memory with the caller's array", () => {
  expect(toMatrix(expected).data.buffer).not.toBe(expected.data.buffer);
  expect(toVector(expected.data).buffer).not.toBe(expected.data.buffer);
});

test.each([
  [[[1, 2], [3]], "shape-mismatch", /Row 1 of x has 1 values but row 0 has 2/],
  [[[1, 2], 3], "shape-mismatch", /Row 1 of x is 3/],
  [[1, [2]], "invalid-data", /Row 1 of x is an array/],
  [[[1, "2"]], "invalid-data", /Row 0, column 1 of x is the text "2". Convert/],
  [[1, null], "invalid-data", /Row 1 of x is null. Drop/],
  [Float64Array.of(1, Infinity), "invalid-data", /Row 1 of x is Infinity/],
  [BigInt64Array.of(1n), "invalid-data", /BigInt 1/],
  [{ rows: 2, cols: 2, data: [1] }, "shape-mismatch", /claims 2 rows of 2 columns but holds 1/],
  ["12", "invalid-data", /Give an array/],
  [undefined, "invalid-data", /x is undefined/],
])("bad points are rejected with their place (%#)", (points, code, message) =>
  expectError(() => toMatrix(points), code, message),
);

test("a vector may come as rows of one value, and not of more", async () => {
  expect([...toVector([[1], [2]])]).toEqual([1, 2]);
  await expectError(() => toVector([[1, 2]]), "shape-mismatch", /one value per row/);
});

test("takeRows copies whole rows in the order given", () => {
  expect([...takeRows(expected, [1, 1, 0]).data]).toEqual([4, 5, 6, 4, 5, 6, 1, 2, 3]);
});

test("moments keep their digits far from zero, and a constant column has no spread", () => {
  const { mean, sd } = columnMoments(
    toMatrix([
      [1.7e15 + 1, 0.1],
      [1.7e15 + 3, 0.1],
    ]),
  );
  expectClose([...mean, ...sd], [1.7e15 + 2, 0.1, 1, 0], 0);
});

test("both forms of table give the same columns, and a missing one is named", async () => {
  const byColumn = selectColumns({ a: [1, 2], b: [3, 4], c: ["x", "y"] }, ["b", "a"]);
  expect([...byColumn.data]).toEqual([3, 1, 4, 2]);
  expect(
    selectColumns(
      [
        { a: 1, b: 3 },
        { a: 2, b: 4 },
      ],
      ["b", "a"],
    ),
  ).toEqual(byColumn);
  await expectError(
    () => selectColumns({ a: [1] }, ["toString"]),
    "invalid-data",
    /no column "toString". Its columns are a/,
  );
  await expectError(() => selectColumns({ a: [1], b: [] }, ["a", "b"]), "shape-mismatch", /"b" has 0 values/);
});

test("an error from a second copy of the package is still a CovaryError", async () => {
  const copy = await import("../src/errors.ts");
  expect(copy.CovaryError).not.toBe(CovaryError);
  expect(new copy.CovaryError("aborted", "")).toBeInstanceOf(CovaryError);
  expect(new Error("")).not.toBeInstanceOf(CovaryError);
});

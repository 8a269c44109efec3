import { randomStream } from "@covary/core";
import {
  BATCH_WIDTH,
  backSubstituteBatch,
  eliminateBatch,
  packedOffset,
  selectBatch,
} from "@covary/linalg/internal";
import { expectClose, expectError } from "@covary/testing";
import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";

const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const at = (i, j, lane) => (packedOffset(i) + j) * BATCH_WIDTH + lane;
const pack = (matrices) =>
  Float64Array.from(
    range(0, matrices[0].rows).flatMap((i) =>
      range(0, i + 1).flatMap((j) => matrices.map((m) => m.get(i, j))),
    ),
  );

function drawBatch(size, seed) {
  const { normal } = randomStream(seed);
  return range(0, BATCH_WIDTH).map(() => {
    const root = Matrix.from1DArray(size, size, Array.from({ length: size * size }, normal));
    return root.mmul(root.transpose()).add(Matrix.eye(size));
  });
}

test("elimination leaves the Schur complement, and back substitution gives B C⁻¹", () => {
  const count = fc.integer({ min: 1, max: 11 });
  const property = fc.property(count, count, fc.nat(), (pivots, extra, seed) => {
    const matrices = drawBatch(pivots + extra, seed);
    const [top, rest] = [range(0, pivots), range(pivots, pivots + extra)];
    const batch = pack(matrices);
    eliminateBatch(batch, pivots + extra, pivots);
    for (const row of rest) backSubstituteBatch(batch, pivots, row);
    matrices.forEach((matrix, lane) => {
      const weights = matrix.selection(rest, top).mmul(inverse(matrix.selection(top, top)));
      const schur = matrix.selection(rest, rest).sub(weights.mmul(matrix.selection(top, rest)));
      rest.forEach((row, i) => {
        const expected = [...weights.getRow(i), ...schur.getRow(i).slice(0, i + 1)];
        expectClose(
          range(0, row + 1).map((j) => batch[at(row, j, lane)]),
          expected,
          1e-10,
        );
      });
    });
  });
  fc.assert(property, { seed: 11 });
});

test("an indefinite matrix spoils its own lane and no other", () => {
  const matrices = drawBatch(4, 1);
  matrices[3].set(1, 1, -1);
  const batch = pack(matrices);
  eliminateBatch(batch, 4, 3);
  expect(range(0, BATCH_WIDTH).filter((lane) => !Number.isFinite(batch[at(3, 3, lane)]))).toEqual([3]);
});

test("each lane selects its own rows and columns", async () => {
  const matrices = drawBatch(12, 2);
  const chosen = (lane) => [lane % 2, 2 + lane, 11];
  const indices = Int32Array.from(
    range(0, 3).flatMap((i) => range(0, BATCH_WIDTH).map((lane) => chosen(lane)[i])),
  );
  const target = new Float64Array(packedOffset(3) * BATCH_WIDTH);
  selectBatch(target, pack(matrices), indices);
  expect(target).toEqual(pack(matrices.map((matrix, lane) => matrix.selection(chosen(lane), chosen(lane)))));
  await expectError(
    () => selectBatch(target, pack(matrices), indices.with(23, 12)),
    "shape-mismatch",
    /13 rows/,
  );
  await expectError(
    () => selectBatch(target, pack(matrices), indices.with(23, 0)),
    "invalid-data",
    /ascending/,
  );
});

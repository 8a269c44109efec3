import { CovaryError, type Matrix, transpose, zeros } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { multiply } from "@covary/linalg";
import { dot } from "@covary/linalg/internal";
import { congruent, fallingEigen, fromRows, nullSpace, rowsOf } from "./subspaces.ts";

/** The coefficients under which the function sums to 0 over the rows. */
export const centring = (basis: Matrix): Matrix =>
  nullSpace({ rows: 1, cols: basis.cols, data: columnMoments(basis).mean });

/** A map of the coefficients under which the penalty is 1 on the first `rank` and 0 on the rest. */
export async function diagonalising(
  penalty: Matrix,
  known: number | undefined,
): Promise<{ map: Matrix; rank: number }> {
  const { values, vectors } = await fallingEigen(penalty);
  const tolerance = 1e-11 * Math.abs(values[0]);
  if (values.some((value) => value < -1e3 * tolerance))
    throw new CovaryError(
      "not-positive-definite",
      "A penalty has a negative eigenvalue. Give a positive semi-definite one.",
    );
  const rank = Math.min(
    known ?? Infinity,
    values.filter((value) => value > (known === undefined ? tolerance : 0)).length,
  );
  return {
    rank,
    map: transpose(
      fromRows(
        rowsOf(vectors).map((row, j) =>
          row.map((value) => (j < rank ? value / Math.sqrt(values[j]) : value)),
        ),
      ),
    ),
  };
}

/**
 * The form in which a smooth is fitted. Its first `rank` columns have the identity as their penalty, and together a mean
 * square of 1, so that their coefficients' sd is the typical size of the function. The rest are free, each with a mean
 * square of 1. No column overlaps a free one, which leaves the fit as it is, since their priors are nearly flat.
 */
export async function standardForm(
  basis: Matrix,
  penalty: Matrix,
  known: number | undefined,
  centred: boolean,
): Promise<{ map: Matrix; rank: number }> {
  const z = centred ? centring(basis) : undefined;
  const found = await diagonalising(z ? congruent(penalty, z) : penalty, known);
  const first = z ? multiply(z, found.map) : found.map;
  const [maps, columns] = [first, multiply(basis, first)].map((each) => rowsOf(transpose(each)));
  const overlap = (a: number, b: number): number => dot(columns[a], columns[b]) / basis.rows;
  const combine = (j: number, own: number, other: number, share: number): void => {
    for (const all of [maps, columns])
      all[j].set(all[j].map((value, i) => own * value + share * all[other][i]));
  };
  for (let free = columns.length - 1; free >= found.rank; free--) {
    // A free direction that the data never see, such as a region apart from all rows, stays as it is.
    if (overlap(free, free) < 1e-20) continue;
    combine(free, 1 / Math.sqrt(overlap(free, free)), free, 0);
    for (let j = 0; j < free; j++) combine(j, 1, free, -overlap(j, free));
  }
  const size = Math.sqrt(columns.slice(0, found.rank).reduce((sum, _, j) => sum + overlap(j, j), 0)) || 1;
  return {
    rank: found.rank,
    map: transpose(fromRows(maps.map((map, j) => (j < found.rank ? map.map((value) => value / size) : map)))),
  };
}

/** Each row of the result is the Kronecker product of the rows, with the last fastest. */
export function rowKronecker(matrices: readonly Matrix[]): Matrix {
  return matrices.reduce((a, b) => {
    const product = zeros(a.rows, a.cols * b.cols);
    for (let at = 0; at < product.data.length; at++)
      product.data[at] =
        a.data[Math.floor(at / b.cols)] * b.data[Math.floor(at / product.cols) * b.cols + (at % b.cols)];
    return product;
  });
}

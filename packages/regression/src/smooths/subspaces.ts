import { type Matrix, randomStream, transpose, zeros } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { multiply, solveTriangular, symmetricEigen, tryCholesky } from "@covary/linalg";
import { dot } from "@covary/linalg/internal";

export const rowsOf = ({ rows, cols, data }: Matrix): Float64Array[] =>
  Array.from({ length: rows }, (_, i) => data.subarray(i * cols, (i + 1) * cols));

export function fromRows(rows: ReadonlyArray<ArrayLike<number>>, cols = rows[0].length): Matrix {
  const matrix = zeros(rows.length, cols);
  for (const [i, row] of rows.entries()) matrix.data.set(row, i * cols);
  return matrix;
}

export function diagonal(values: ArrayLike<number>): Matrix {
  const matrix = zeros(values.length, values.length);
  for (let j = 0; j < values.length; j++) matrix.data[j * (values.length + 1)] = values[j];
  return matrix;
}

export const identity = (size: number): Matrix => diagonal(new Float64Array(size).fill(1));

/** Zᵀ K Z */
export const congruent = (k: Matrix, z: Matrix): Matrix => multiply(z, multiply(k, z), { transposeA: true });

/** Takes from `column`, in place, its parts along some unit vectors, and returns its length. Doing so twice keeps the digits. */
export function orthogonalise(column: Float64Array, units: readonly Float64Array[]): number {
  for (const unit of [...units, ...units]) {
    const overlap = dot(column, unit);
    for (let i = 0; i < column.length; i++) column[i] -= overlap * unit[i];
  }
  return Math.sqrt(dot(column, column));
}

/** Orthonormal columns that the rows of `constraints` send to 0, by Householder reflections. */
export function nullSpace(constraints: Matrix): Matrix {
  const [rest, units] = [
    rowsOf({ ...constraints, data: constraints.data.slice() }),
    rowsOf(identity(constraints.cols)),
  ];
  rest.forEach((row, k) => {
    const normal = row.map((value, j) => (j < k ? 0 : value));
    normal[k] += (normal[k] < 0 ? -1 : 1) * Math.hypot(...normal);
    const squared = normal.reduce((sum, value) => sum + value * value, 0) || 1;
    for (const each of [...rest, ...units]) {
      const overlap = (2 * each.reduce((sum, value, j) => sum + value * normal[j], 0)) / squared;
      for (let j = k; j < each.length; j++) each[j] -= overlap * normal[j];
    }
  });
  return fromRows(units.map((row) => row.subarray(constraints.rows)));
}

/** Eigenvalues by falling size, with the vectors as rows. */
export async function fallingEigen(
  matrix: Matrix,
  count = matrix.rows,
): Promise<{ values: number[]; vectors: Matrix }> {
  const { values, vectors } = await symmetricEigen(matrix);
  const order = [...values.keys()].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a])).slice(0, count);
  return { values: order.map((j) => values[j]), vectors: takeRows(transpose(vectors), order) };
}

const DENSE_UP_TO = 120;
const ITERATIONS = 12;

/** Makes the rows orthonormal in place: by Cholesky QR twice, or where they are too nearly dependent for that, by Gram–Schmidt. */
function orthonormalise(span: Matrix): void {
  for (let pass = 0; pass < 2; pass++) {
    const gram = multiply(span, span, { transposeB: true });
    const factor = tryCholesky(gram);
    const isSafe = factor?.data.every(
      (value, at) => at % (span.rows + 1) > 0 || value ** 2 > 1e-10 * gram.data[at],
    );
    if (factor && isSafe) solveTriangular(factor, span, { into: span });
    else
      rowsOf(span).forEach((row, k, all) => {
        const length = orthogonalise(row, all.slice(0, k)) || 1;
        for (let i = 0; i < row.length; i++) row[i] /= length;
      });
  }
}

/** The same for the `count` largest, of a matrix that is known by its product with some columns. A large one is first reduced by subspace iteration. */
export async function leadingEigen(
  size: number,
  times: (columns: Matrix) => Matrix,
  count: number,
): ReturnType<typeof fallingEigen> {
  const symmetric = (matrix: Matrix): Matrix => {
    const mirrored = transpose(matrix).data;
    return { ...matrix, data: matrix.data.map((value, at) => (value + mirrored[at]) / 2) };
  };
  const width = 2 * count + 10;
  if (size <= Math.max(DENSE_UP_TO, width)) return fallingEigen(symmetric(times(identity(size))), count);
  let span: Matrix = {
    rows: width,
    cols: size,
    data: randomStream(0, "subspace").fillNormal(new Float64Array(width * size)),
  };
  for (let step = 0; step < ITERATIONS; step++) {
    span = transpose(times(transpose(span)));
    orthonormalise(span);
  }
  const { values, vectors } = await fallingEigen(symmetric(multiply(span, times(transpose(span)))), count);
  return { values, vectors: multiply(vectors, span) };
}

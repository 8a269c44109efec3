import { CovaryError, type Matrix, toVector, transpose, zeros } from "@covary/core";

/** A column for each name, from one number or one per row. One more comes last, which holds the index of the output where outputs are stacked. */
export function knownColumns(
  given: ReadonlyArray<readonly [name: string, values: unknown]>,
  rows: number,
): Matrix {
  const columns = zeros(given.length + 1, rows);
  given.forEach(([name, values], j) => {
    // toVector checks what the values are.
    const column = toVector(
      typeof values === "number" ? new Float64Array(rows).fill(values) : (values as number[]),
      name,
    );
    if (column.length !== rows)
      throw new CovaryError(
        "shape-mismatch",
        `${name} has ${column.length} values but there are ${rows} rows. Give one per row, or a single number.`,
      );
    columns.data.set(column, j * rows);
  });
  return transpose(columns);
}

/** Copies the index of each stacked row's output, which is the last column of `x`, into the last column of `known`. */
export function markOutputs(known: Matrix, x: Matrix): Matrix {
  for (let i = 1; i <= x.rows; i++) known.data[i * known.cols - 1] = x.data[i * x.cols - 1];
  return known;
}

import type { Matrix } from "./matrix.ts";

/** The mean and the standard deviation (divisor n) of each column. A constant column has sd exactly 0. */
export function columnMoments({ rows, cols, data }: Matrix): { mean: Float64Array; sd: Float64Array } {
  const mean = new Float64Array(cols);
  const sd = new Float64Array(cols);
  for (let j = 0; j < cols && rows > 0; j++) {
    // Offsets from the first value keep the digits of timestamps and the like.
    const first = data[j];
    let offsets = 0;
    let squares = 0;
    for (let i = j; i < data.length; i += cols) {
      const offset = data[i] - first;
      offsets += offset;
      squares += offset * offset;
    }
    mean[j] = first + offsets / rows;
    sd[j] = Math.sqrt(Math.max(0, squares / rows - (offsets / rows) ** 2));
  }
  return { mean, sd };
}

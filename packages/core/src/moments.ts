import type { Matrix } from "./matrix.ts";

/** The mean and the standard deviation (divisor n) of each column. A constant column has sd exactly 0. */
export function columnMoments({ rows, cols, data }: Matrix): { mean: Float64Array; sd: Float64Array } {
  const mean = new Float64Array(cols);
  const sd = new Float64Array(cols);
  for (let j = 0; j < cols && rows > 0; j++) {
    // Summing offsets from the first value keeps the digits of timestamps and the like.
    let offsets = 0;
    for (let i = j; i < data.length; i += cols) offsets += data[i] - data[j];
    const centre = data[j] + offsets / rows;
    let squares = 0;
    for (let i = j; i < data.length; i += cols) squares += (data[i] - centre) * (data[i] - centre);
    mean[j] = centre;
    sd[j] = Math.sqrt(squares / rows);
  }
  return { mean, sd };
}

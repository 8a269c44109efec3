/** The training times with some new ones, in order. A new time that is already there shares the last row that has it. */
export interface Merged {
  readonly times: Float64Array;
  /** The merged row of each training row, and of each new one. */
  readonly known: Int32Array;
  readonly asked: Int32Array;
}

export const orderOf = (times: Float64Array): Int32Array =>
  Int32Array.from(times.keys()).sort((a, b) => times[a] - times[b] || a - b);

export function merge(training: Float64Array, wanted: Float64Array): Merged {
  const all = new Float64Array(training.length + wanted.length);
  all.set(training);
  all.set(wanted, training.length);
  const [times, rows] = [new Float64Array(all.length), new Int32Array(all.length)];
  let count = 0;
  for (const i of orderOf(all)) {
    if (i < training.length || times[count - 1] !== all[i]) times[count++] = all[i];
    rows[i] = count - 1;
  }
  return {
    times: times.slice(0, count),
    known: rows.subarray(0, training.length),
    asked: rows.subarray(training.length),
  };
}

/** Rows of `width` numbers, each put at its index among `count` rows of `rest`. */
export function spread(values: Float64Array, indices: Int32Array, count: number, rest = 0): Float64Array {
  const width = values.length / indices.length;
  const all = new Float64Array(count * width).fill(rest);
  for (let i = 0; i < indices.length; i++)
    for (let j = 0; j < width; j++) all[indices[i] * width + j] = values[i * width + j];
  return all;
}

export function gather(values: Float64Array, indices: ArrayLike<number>, width: number): Float64Array {
  return new Float64Array(indices.length * width).map(
    (_, at) => values[indices[Math.floor(at / width)] * width + (at % width)],
  );
}

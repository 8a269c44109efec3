/** Up to this many values, insertion is quickest. */
const FEW = 24;
/** A tail so heavy that this many splits leave a crowd goes to the general sort. */
const MOST_SPLITS = 4;

function insertionSort(values: Float64Array): void {
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    let j = i;
    for (; j > 0 && values[j - 1] > value; j--) values[j] = values[j - 1];
    values[j] = value;
  }
}

let spare = new Float64Array(0);
const counters: Int32Array[] = [];

/** Spreads the values over as many equal buckets, in order, and then the same within each crowded one. */
function split(values: Float64Array, depth: number): void {
  const { length } = values;
  let low = values[0];
  let high = low;
  let sum = 0;
  for (let i = 0; i < length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
    sum += values[i];
  }
  const scale = (length - 1) / (high - low);
  if (low === high && Number.isFinite(sum)) return;
  if (depth === MOST_SPLITS || !Number.isFinite(sum + scale)) {
    values.sort();
    return;
  }
  if (!(counters[depth]?.length > length)) counters[depth] = new Int32Array(length + 1);
  const next = counters[depth].fill(0, 0, length + 1);
  for (let i = 0; i < length; i++) next[(((values[i] - low) * scale) | 0) + 1]++;
  for (let k = 1; k < length; k++) next[k] += next[k - 1];
  for (let i = 0; i < length; i++) spare[next[((values[i] - low) * scale) | 0]++] = values[i];
  values.set(spare.subarray(0, length));
  for (let k = 0, start = 0; k < length; start = next[k++])
    if (next[k] - start > FEW) split(values.subarray(start, next[k]), depth + 1);
}

/** Sorts in place by bucket sort, which for some thousands of draws takes a fifth of the time of the built-in one. */
export function sortValues(values: Float64Array): Float64Array {
  if (values.length <= FEW) return values.sort();
  if (spare.length < values.length) spare = new Float64Array(values.length);
  split(values, 0);
  insertionSort(values);
  return values;
}

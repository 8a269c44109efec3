/** The largest absolute value, or NaN if there is one. */
export function largestMagnitude(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    if (!(size <= largest) && !Number.isNaN(largest)) largest = size;
  }
  return largest;
}

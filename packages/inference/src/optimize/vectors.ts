export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** a + factor·b */
export function addScaled(a: Float64Array, factor: number, b: Float64Array): Float64Array {
  return a.map((value, i) => value + factor * b[i]);
}

/** The largest absolute entry. */
export function largest(a: Float64Array): number {
  return a.reduce((top, value) => Math.max(top, Math.abs(value)), 0);
}

export function gather(position: Float64Array, coordinates: Int32Array, into: Float64Array): Float64Array {
  for (let i = 0; i < coordinates.length; i++) into[i] = position[coordinates[i]];
  return into;
}

export function scatter(values: Float64Array, coordinates: Int32Array, position: Float64Array): void {
  for (let i = 0; i < coordinates.length; i++) position[coordinates[i]] = values[i];
}

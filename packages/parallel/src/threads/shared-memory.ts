/** Shorter arrays are cheaper to clone. */
const WORTH_SHARING = 4096;

/** The same data with its long arrays in shared memory, so that one copy serves all threads. */
export function inSharedMemory(value: unknown): unknown {
  if (value instanceof Float64Array || value instanceof Float32Array || value instanceof Int32Array) {
    if (value.length < WORTH_SHARING || value.buffer instanceof SharedArrayBuffer) return value;
    const buffer = new SharedArrayBuffer(value.byteLength);
    const copy =
      value instanceof Float64Array
        ? new Float64Array(buffer)
        : value instanceof Int32Array
          ? new Int32Array(buffer)
          : new Float32Array(buffer);
    copy.set(value);
    return copy;
  }
  if (Array.isArray(value)) return value.map(inSharedMemory);
  if (typeof value !== "object" || value === null || Object.getPrototypeOf(value) !== Object.prototype)
    return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inSharedMemory(item)]));
}

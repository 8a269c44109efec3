/** Shorter arrays are cheaper to clone. */
const WORTH_SHARING = 4096;

type Shareable = Float64Array | Float32Array | Int32Array;

const needsCopy = (value: unknown): value is Shareable =>
  (value instanceof Float64Array || value instanceof Float32Array || value instanceof Int32Array) &&
  value.length >= WORTH_SHARING &&
  value.buffer instanceof ArrayBuffer;

const isPlain = (value: unknown): value is object =>
  Array.isArray(value) ||
  (typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype);

/** How much a job's data would have to be copied, to be shared. */
export const unsharedBytes = (value: unknown): number =>
  needsCopy(value)
    ? value.byteLength
    : isPlain(value)
      ? Object.values(value).reduce((sum, item) => sum + unsharedBytes(item), 0)
      : 0;

function shared(value: unknown): unknown {
  if (needsCopy(value)) {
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
  if (Array.isArray(value)) return value.map(shared);
  return isPlain(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, shared(item)]))
    : value;
}

/** The same data with its long arrays in shared memory, where the host has that, so that no job need copy them. */
export function inSharedMemory<Data>(data: Data): Data {
  // Every part keeps its type.
  return typeof SharedArrayBuffer === "function" && unsharedBytes(data) > 0 ? (shared(data) as Data) : data;
}

import { CovaryError, describeValue } from "../errors.ts";

export type StoredArray = Float64Array | Int32Array;

const MAX_DEPTH = 64;

/** The error for a file that cannot be a sound saved model. */
export function damagedModelFile(reason: string): CovaryError {
  return new CovaryError(
    "invalid-model-file",
    `This is not a whole Covary model file: ${reason}. Copy the file again, or fit and save the model again.`,
  );
}

/**
 * Rewrites a value so that JSON keeps it whole. Typed arrays move into `arrays`, under their path,
 * and numbers that JSON lacks are spelt out.
 */
export function toJsonValue(value: unknown, path: string, arrays: Map<string, StoredArray>): unknown {
  const child = (item: unknown, key: string | number): unknown =>
    toJsonValue(item, path === "" ? `${key}` : `${path}.${key}`, arrays);

  if (value instanceof Float64Array || value instanceof Int32Array) {
    let name = path;
    while (arrays.has(name) || name === "__metadata__") name += "_";
    arrays.set(name, value);
    return { $array: name };
  }
  if (typeof value === "number") {
    if (Object.is(value, -0)) return { $number: "-0" };
    return Number.isFinite(value) ? value : { $number: String(value) };
  }
  if (value === null || typeof value === "string" || typeof value === "boolean") return value;
  if (Array.isArray(value)) return value.map(child);
  if (typeof value === "object" && Object.getPrototypeOf(value) === Object.prototype) {
    const entries = Object.entries(value).filter(([, item]) => item !== undefined);
    return Object.fromEntries(entries.map(([key, item]) => [key.replace(/^\$/, "$$$$"), child(item, key)]));
  }
  throw new CovaryError("unsupported", `${path} is ${describeValue(value)}. Only plain data can be saved.`);
}

/** The inverse of {@link toJsonValue}. */
export function fromJsonValue(value: unknown, arrays: ReadonlyMap<string, StoredArray>, depth = 0): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (depth > MAX_DEPTH) throw damagedModelFile("its content is nested too deeply");
  const child = (item: unknown): unknown => fromJsonValue(item, arrays, depth + 1);
  if (Array.isArray(value)) return value.map(child);
  if ("$number" in value && typeof value.$number === "string") return Number(value.$number);
  if ("$array" in value) {
    const array = typeof value.$array === "string" && arrays.get(value.$array);
    if (!array) throw damagedModelFile("one of its arrays is missing");
    return array;
  }
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key.replace(/^\$/, ""), child(item)]),
  );
}

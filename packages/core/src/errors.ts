/** What went wrong, in a form that programs can rely on. Messages may change; codes do not. */
export type ErrorCode =
  | "invalid-data"
  | "invalid-option"
  | "invalid-formula"
  | "shape-mismatch"
  | "not-positive-definite"
  | "not-finite"
  | "too-large"
  | "invalid-model-file"
  | "newer-model-file"
  | "unsupported"
  | "unavailable"
  | "aborted";

export interface ErrorPlace {
  readonly rows: readonly number[];
  readonly column?: number;
}

const BRAND = Symbol.for("covary.error");

/** The one error type of every package. Its message gives the fact and the remedy. */
export class CovaryError extends Error {
  override readonly name = "CovaryError";
  readonly code: ErrorCode;
  /** The rows and the column at fault, counted from 0, so that a caller can point to them in its own terms. */
  readonly place: ErrorPlace | undefined;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions & { readonly place?: ErrorPlace }) {
    super(message, options);
    this.code = code;
    this.place = options?.place;
    Object.defineProperty(this, BRAND, { value: true });
  }

  /** Packages are versioned apart, so an install may hold two copies of this class. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === "object" && value !== null && BRAND in value;
  }
}

/** A short rendering of any value, for error messages. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return `the text ${JSON.stringify(value.slice(0, 40))}`;
  if (typeof value === "bigint") return `the BigInt ${value}`;
  if (typeof value === "function") return "a function";
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return "an array";
  if (value instanceof Date) return "a Date";
  if (typeof value === "object" && value !== null) return "an object";
  return String(value);
}

/** Runs work on a selection of rows, and restates any error about one of them by its place among the original rows. */
export async function inOriginalRows<T>(rows: ArrayLike<number>, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof CovaryError) || !error.place) throw error;
    const message = error.message.replace(/\b[Rr]ows? \d+( and \d+)?/, (phrase) =>
      phrase.replace(/\d+/g, (row) => `${rows[Number(row)]}`),
    );
    throw new CovaryError(error.code, message, {
      place: { ...error.place, rows: error.place.rows.map((row) => rows[row]) },
    });
  }
}

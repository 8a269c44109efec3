import { CovaryError, describeValue } from "./errors.ts";

/** A dense row-major matrix: entry (i, j) is `data[i * cols + j]`. */
export interface Matrix {
  readonly rows: number;
  readonly cols: number;
  readonly data: Float64Array;
}

interface FlatMatrix {
  readonly rows: number;
  readonly cols: number;
  readonly data: ArrayLike<number>;
}

/** The part of ml-matrix's `Matrix` that is needed to read one. */
interface IndexedMatrix {
  readonly rows: number;
  readonly columns: number;
  get(row: number, column: number): number;
}

/** Points, one per row: numbers (a single input), rows, a {@link Matrix}, or an ml-matrix `Matrix`. */
export type Points = ArrayLike<number> | ReadonlyArray<ArrayLike<number>> | FlatMatrix | IndexedMatrix;

/** A matrix of zeros. */
export function zeros(rows: number, cols: number): Matrix {
  return { rows, cols, data: new Float64Array(rows * cols) };
}

/** A new matrix of the listed rows, in the listed order. */
export function takeRows({ cols, data }: Matrix, indices: ArrayLike<number>): Matrix {
  const taken = new Float64Array(indices.length * cols);
  for (let i = 0; i < indices.length; i++) {
    const from = indices[i] * cols;
    for (let j = 0; j < cols; j++) taken[i * cols + j] = data[from + j];
  }
  return { rows: indices.length, cols, data: taken };
}

/** Copies points into a new matrix, rejecting ragged rows and anything but finite numbers. */
export function toMatrix(points: Points, name = "x"): Matrix {
  if (isList(points)) {
    return isList(points[0]) ? fromRows(points, name) : fromFlat(points, points.length, 1, name);
  }
  if (typeof points === "object" && points !== null && "rows" in points) {
    if ("cols" in points && isList(points.data)) return fromFlat(points.data, points.rows, points.cols, name);
    if ("columns" in points && typeof points.get === "function") {
      const { rows, columns } = points;
      const flat = Array.from({ length: rows * columns }, (_, i) =>
        points.get(Math.floor(i / columns), i % columns),
      );
      return fromFlat(flat, rows, columns, name);
    }
  }
  throw new CovaryError(
    "invalid-data",
    `${name} is ${describeValue(points)}. Give an array of numbers, an array of rows, or { rows, cols, data }.`,
  );
}

/** Copies finite numbers into a new array. A single column counts as its values. */
export function toVector(values: Points, name = "y"): Float64Array {
  const { cols, data } = toMatrix(values, name);
  if (cols === 1) return data;
  throw new CovaryError("shape-mismatch", `${name} has ${cols} values in each row. Give one value per row.`);
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function fromFlat(values: ArrayLike<unknown>, rows: number, cols: number, name: string): Matrix {
  const wellFormed = Number.isInteger(rows) && Number.isInteger(cols) && cols > 0;
  if (!wellFormed || rows * cols !== values.length) {
    throw new CovaryError(
      "shape-mismatch",
      `${name} claims ${rows} rows of ${cols} columns but holds ${values.length} values. Correct rows or cols.`,
    );
  }
  const data = new Float64Array(values.length);
  for (let i = 0; i < data.length; i++) {
    const value = values[i];
    if (typeof value !== "number" || !Number.isFinite(value)) throw notFinite(value, name, i, cols);
    data[i] = value;
  }
  return { rows, cols, data };
}

function fromRows(rows: ArrayLike<unknown>, name: string): Matrix {
  const cols = isList(rows[0]) ? rows[0].length : 0;
  if (cols === 0) {
    throw new CovaryError("shape-mismatch", `Row 0 of ${name} is empty. Give at least one value per row.`);
  }
  const data = new Float64Array(rows.length * cols);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (!isList(row) || row.length !== cols) {
      const found = isList(row) ? `has ${row.length} values` : `is ${describeValue(row)}`;
      throw new CovaryError(
        "shape-mismatch",
        `Row ${i} of ${name} ${found} but row 0 has ${cols} values. Give every row the same length.`,
      );
    }
    for (let j = 0; j < cols; j++) {
      const value = row[j];
      if (typeof value !== "number" || !Number.isFinite(value))
        throw notFinite(value, name, i * cols + j, cols);
      data[i * cols + j] = value;
    }
  }
  return { rows: rows.length, cols, data };
}

function notFinite(value: unknown, name: string, position: number, cols: number): CovaryError {
  const row = Math.floor(position / cols);
  const place = cols === 1 ? `Row ${row}` : `Row ${row}, column ${position % cols}`;
  const missing = value === null || value === undefined || typeof value === "number";
  const remedy = missing ? "Drop that row or give it a finite value." : "Convert it to a number.";
  return new CovaryError("invalid-data", `${place} of ${name} is ${describeValue(value)}. ${remedy}`, { place: { rows: [row], column: position % cols } });
}

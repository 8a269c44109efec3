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

/** 0, 1, …, `length` − 1. */
export function indexRange(length: number): Int32Array {
  const indices = new Int32Array(length);
  for (let i = 0; i < length; i++) indices[i] = i;
  return indices;
}

/** The same as a plain array. */
export const indexList = (length: number): number[] => Array.from({ length }, (_, i) => i);

/** A new matrix of the listed rows, in the listed order. */
export function takeRows({ cols, data }: Matrix, rows: ArrayLike<number>): Matrix {
  const indices = rows instanceof Int32Array ? rows : Int32Array.from(rows);
  const taken = new Float64Array(indices.length * cols);
  // Two columns at a time, since most tables have few, and an inner loop over them would cost more than the copying.
  let j = 0;
  for (; j + 1 < cols; j += 2) {
    for (let i = 0, to = j; i < indices.length; i++, to += cols) {
      const from = indices[i] * cols + j;
      taken[to] = data[from];
      taken[to + 1] = data[from + 1];
    }
  }
  if (j < cols) for (let i = 0; i < indices.length; i++) taken[i * cols + j] = data[indices[i] * cols + j];
  return { rows: indices.length, cols, data: taken };
}

/** One column. That of a one-column matrix is not a copy. */
export function columnOf({ rows, cols, data }: Matrix, column: number): Float64Array {
  if (cols === 1) return data;
  const values = new Float64Array(rows);
  for (let i = 0; i < rows; i++) values[i] = data[i * cols + column];
  return values;
}

/** Columns of one length, side by side. */
export function sideBySide(columns: readonly Float64Array[]): Matrix {
  const { rows, cols, data } = zeros(columns[0].length, columns.length);
  if (cols === 1) return { rows, cols, data: columns[0] };
  for (let j = 0; j < cols; j++) for (let i = 0; i < rows; i++) data[i * cols + j] = columns[j][i];
  return { rows, cols, data };
}

/** A new matrix whose rows are the columns of another. It also turns points that are held by columns into rows. */
export function transpose(points: Points): Matrix {
  const { rows, cols, data } = viewMatrix(points);
  const turned = zeros(cols, rows);
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < cols; j++) turned.data[j * rows + i] = data[i * cols + j];
  return turned;
}

/** Copies points into a new matrix, rejecting ragged rows and anything but finite numbers. */
export function toMatrix(points: Points, name = "x"): Matrix {
  const matrix = viewMatrix(points, name);
  const borrowed = matrix.data === points || ("data" in points && matrix.data === points.data);
  return borrowed ? { rows: matrix.rows, cols: matrix.cols, data: matrix.data.slice() } : matrix;
}

/** As {@link toMatrix}, but it may share the caller's array, so it suits points that are only read and not kept. */
export function viewMatrix(points: Points, name = "x"): Matrix {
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

function isAllFinite(values: Float64Array): boolean {
  let zero = 0;
  for (let i = 0; i < values.length; i++) zero += values[i] * 0;
  return zero === 0;
}

function fromFlat(values: ArrayLike<unknown>, rows: number, cols: number, name: string): Matrix {
  const wellFormed = Number.isInteger(rows) && Number.isInteger(cols) && cols > 0;
  if (!wellFormed || rows * cols !== values.length) {
    throw new CovaryError(
      "shape-mismatch",
      `${name} claims ${rows} rows of ${cols} columns but holds ${values.length} values. Correct rows or cols.`,
    );
  }
  if (values instanceof Float64Array && isAllFinite(values)) return { rows, cols, data: values };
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
  return new CovaryError("invalid-data", `${place} of ${name} is ${describeValue(value)}. ${remedy}`, {
    place: { rows: [row], column: position % cols },
  });
}

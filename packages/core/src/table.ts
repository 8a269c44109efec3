import { CovaryError } from "./errors.ts";
import { type Matrix, toVector, zeros } from "./matrix.ts";

/** What is read of an Apache Arrow table. */
export interface ArrowTable {
  readonly numRows: number;
  readonly schema: { readonly fields: ReadonlyArray<{ readonly name: string }> };
  getChildAt(index: number): (Iterable<unknown> & { readonly type: unknown }) | null;
}

/** Named columns of data: an array of row objects, an object of columns, or an Arrow table. */
export type Table =
  | ArrowTable
  | ReadonlyArray<Readonly<Record<string, unknown>>>
  | Readonly<Record<string, ArrayLike<unknown>>>;

/** The named columns of a table as a matrix. Every cell of those columns must be a finite number. */
export function selectColumns(table: Table, names: readonly string[]): Matrix {
  // toVector checks every cell, which is what makes the cast true.
  const columns = names.map((name) =>
    toVector(tableColumn(table, name) as ArrayLike<number>, `column "${name}"`),
  );
  const matrix = zeros(columns[0]?.length ?? 0, names.length);
  columns.forEach((values, j) => {
    if (values.length !== matrix.rows) {
      throw new CovaryError(
        "shape-mismatch",
        `Column "${names[j]}" has ${values.length} values but "${names[0]}" has ${matrix.rows}. Give columns of one length.`,
      );
    }
    for (let i = 0; i < values.length; i++) matrix.data[i * matrix.cols + j] = values[i];
  });
  return matrix;
}

/** Whether a value is a table, and not points. */
export function isTable(value: unknown): value is Table {
  const isList = (each: unknown): boolean => Array.isArray(each) || ArrayBuffer.isView(each);
  if (isArrow(value)) return true;
  if (Array.isArray(value)) return typeof value[0] === "object" && value[0] !== null && !isList(value[0]);
  return (
    typeof value === "object" &&
    value !== null &&
    !isList(value) &&
    Object.keys(value).length > 0 &&
    Object.values(value).every(isList)
  );
}

/** In the order in which they first appear. */
export function columnNames(table: Table): string[] {
  if (isArrow(table)) return table.schema.fields.map(({ name }) => name);
  if (!isRows(table)) return Object.keys(table);
  const names = new Set<string>();
  for (const row of table) for (const name in row) names.add(name);
  return [...names];
}

function isArrow(value: unknown): value is ArrowTable {
  return (
    typeof value === "object" &&
    value !== null &&
    "getChildAt" in value &&
    typeof value.getChildAt === "function"
  );
}

/** Arrow gives moments as milliseconds, 64-bit integers as BigInts, and decimals as whole numbers with a scale. */
function arrowColumn(table: ArrowTable, index: number): unknown[] {
  const column = table.getChildAt(index);
  const [, kind, scale] = /^(Date|Timestamp|Decimal)(?:\[\d+e([+-]?\d+)\])?/.exec(`${column?.type}`) ?? [];
  return Array.from(column ?? [], (cell) => {
    if (cell === null || cell === undefined) return null;
    if (kind) return kind === "Decimal" ? Number(`${cell}e${-Number(scale)}`) : new Date(Number(cell));
    if (typeof cell !== "bigint") return cell;
    return Number.isSafeInteger(Number(cell)) ? Number(cell) : `${cell}`;
  });
}

function isRows(table: Table): table is ReadonlyArray<Readonly<Record<string, unknown>>> {
  return Array.isArray(table);
}

/** The cells of one column, whatever they hold. */
export function tableColumn(table: Table, name: string): ArrayLike<unknown> {
  const present = columnNames(table);
  if (!present.includes(name)) {
    const remedy = present.length > 0 ? `Its columns are ${present.join(", ")}.` : "It is empty.";
    throw new CovaryError("invalid-data", `The table has no column "${name}". ${remedy}`);
  }
  if (isArrow(table)) return arrowColumn(table, present.indexOf(name));
  return isRows(table) ? table.map((row) => row?.[name]) : table[name];
}

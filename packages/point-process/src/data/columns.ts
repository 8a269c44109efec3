import { CovaryError, columnNames, type Table, tableColumn, toVector } from "@covary/core";
import { describeValue, isTable } from "@covary/core/internal";
import type { Detection } from "../detection/detection.ts";

/** The table's own name for each of `time`, `size`, `detected`, `start`, `end` and the conditions, where it differs. */
export type Renames = Readonly<Record<string, string>>;

export type Columns = Readonly<Record<string, Float64Array>>;

export type Time = number | Date;

/** A midnight that starts both a year and a Monday. */
export const ORIGIN = Date.UTC(2024, 0, 1);
const DAY = 86_400_000;

/** Dates become days from the origin, and true and false become 1 and 0. Anything else is left for `toVector` to check. */
const plain = (cell: unknown): number =>
  cell instanceof Date
    ? (cell.getTime() - ORIGIN) / DAY
    : typeof cell === "boolean"
      ? Number(cell)
      : (cell as number);

export const numbersOf = (cells: ArrayLike<unknown>, name: string): Float64Array =>
  cells?.length === 0
    ? new Float64Array()
    : toVector(typeof cells === "object" && cells !== null ? Array.from(cells, plain) : cells, name);

export const timeOf = (time: Time, name: string): number => numbersOf([time], name)[0];

export function rowError(row: number, column: string, problem: string): CovaryError {
  return new CovaryError("invalid-data", `Row ${row} of column "${column}" ${problem}`, {
    place: { rows: [row] },
  });
}

/** Reads the columns of one table by their roles. */
export class Reader {
  readonly #table: Table;
  readonly #renames: Renames;
  readonly #isEmpty: boolean;
  #rows: number | undefined;

  constructor(name: string, table: Table, renames: Renames = {}) {
    [this.#table, this.#renames, this.#isEmpty] = [
      table,
      renames,
      Array.isArray(table) && table.length === 0,
    ];
    if (!this.#isEmpty && !isTable(table))
      throw new CovaryError(
        "invalid-data",
        `${name} is ${describeValue(table)}. Give an array of rows, or an object of columns.`,
      );
  }

  nameOf(role: string): string {
    return Object.hasOwn(this.#renames, role) ? this.#renames[role] : role;
  }

  has(role: string): boolean {
    return columnNames(this.#table).includes(this.nameOf(role));
  }

  holdsDates(role: string): boolean {
    return this.has(role) && tableColumn(this.#table, this.nameOf(role))[0] instanceof Date;
  }

  read(role: string, [low, high]: readonly [number, number] = [-Infinity, Infinity]): Float64Array {
    const name = this.nameOf(role);
    const values = numbersOf(this.#isEmpty ? [] : tableColumn(this.#table, name), `column "${name}"`);
    this.#rows ??= values.length;
    if (values.length !== this.#rows)
      throw new CovaryError(
        "shape-mismatch",
        `Column "${name}" has ${values.length} values but the others have ${this.#rows}. Give columns of one length.`,
      );
    const row = values.findIndex((value) => value < low || value > high);
    if (row < 0) return values;
    const rule =
      values[row] > high ? `at most ${high}` : low === Number.MIN_VALUE ? "above 0" : `at least ${low}`;
    throw rowError(row, name, `is ${values[row]}, but must be ${rule}. Correct it, or leave the row out.`);
  }

  conditions(ranges: Detection["conditions"] = {}): Columns {
    return Object.fromEntries(Object.entries(ranges).map(([role, range]) => [role, this.read(role, range)]));
  }
}

export const pick = (values: Float64Array, rows: ArrayLike<number>): Float64Array =>
  Float64Array.from(rows, (row) => values[row]);

export const mapColumns = <T>(columns: Columns, change: (values: Float64Array) => T): Record<string, T> =>
  Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, change(values)]));

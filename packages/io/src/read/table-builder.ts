import { CovaryError, type Warning } from "@covary/core";
import type { Conventions, TextTable } from "../text-table.ts";
import { CellStore } from "./cell-store.ts";
import { LIMITS, tooLarge } from "./limits.ts";
import type { Settings } from "./options.ts";

export const PREVIEW_ROWS = 50;
const BLOCK_CELLS = 2 ** 16;

const filled = (row: readonly string[]): number => row.filter((cell) => cell.trim() !== "").length;

/** The first row that is not a comment, or a title above wider rows. */
function findHeader(rows: readonly string[][]): number {
  const isComment = (row: readonly string[], i: number): boolean =>
    row[0].startsWith("#") && (row.length !== rows[i + 1]?.length || rows[i + 1][0].startsWith("#"));
  const widths = rows.map(filled).sort((a, b) => a - b);
  const usual = widths[widths.length >> 1];
  // A header may leave the row numbers unnamed, so it can be one short of the rows.
  const named = (least: number): number =>
    rows.findIndex((row, i) => filled(row) >= least && !isComment(row, i));
  const isWords = (row: readonly string[] = []): boolean =>
    row.length > 0 && row.every((cell) => !/^[\d\s.,+-]+$/.test(cell));
  const [wide, full] = [named(2), named(Math.max(2, usual))];
  if (full > wide && filled(rows[wide]) < usual - Number(rows[wide][0].trim() === "") && isWords(rows[full]))
    return full;
  // A row of numbers is data, so what stands above it is the header after all.
  return wide >= 0 && rows[wide].some((cell) => /[^\d\s.,+-]/.test(cell)) ? wide : 0;
}

/** Gathers the rows of any format into tables. */
export class TableBuilder {
  readonly warnings: Warning[] = [];
  readonly settings: Settings;
  names: readonly string[] | undefined;
  unit: "line" | "row" = "line";
  readonly #conventions: Conventions;
  #store: CellStore | undefined;
  #waiting: string[][] = [];
  #lines: number[] = [];
  #header = 0;

  constructor(settings: Settings) {
    const { decimal, dateOrder, categorical = [] } = settings;
    this.settings = settings;
    this.#conventions = { decimal, dateOrder, categorical, marks: new Map(), orders: new Map() };
  }

  /** How many cells have come since the last `take`. */
  get cells(): number {
    return ((this.#store?.rows ?? 0) + this.#waiting.length) * (this.names?.length ?? 0);
  }

  /** For a format that names its columns. Its empty rows are kept. */
  name(names: readonly string[]): void {
    if (names.length > LIMITS.columns) throw tooLarge(this.settings.source, `${LIMITS.columns} columns`);
    if (names.length === 0) throw this.#empty();
    this.names = names.map((name) => name.trim());
    this.#store = new CellStore(this.settings.source, names.length);
  }

  /** A row of a sheet, which may be a title, the header or empty. */
  add(row: string[], line: number): void {
    if (row[0].trim() === "" && filled(row) === 0) return;
    const { names, unit } = this;
    if (
      names &&
      (row.length < names.length || (row.length > names.length && filled(row.splice(names.length)) > 0))
    )
      throw new CovaryError(
        "invalid-data",
        `${this.settings.source}, ${unit} ${line}: the cells do not match the ${names.length} names in the header on ${unit} ${this.#header}. Give every row one cell per column, and quote any cell that holds the delimiter.`,
      );
    this.addRecord(row, line);
    if (!names && this.#waiting.length === PREVIEW_ROWS) this.#settleHeader();
  }

  addRecord(row: string[], line: number): void {
    this.#waiting.push(row);
    this.#lines.push(line);
    if (this.names && this.#waiting.length * row.length >= BLOCK_CELLS) this.flush();
  }

  /** A cell of a format that has types. */
  textOf(value: unknown, column: number): string {
    if (value === null || value === undefined || Number.isNaN(value)) return "";
    if (typeof value === "number") {
      const { decimal = ".", marks } = this.#conventions;
      if (Number.isInteger(value)) return `${value}`;
      marks.set(column, decimal);
      return decimal === "." ? `${value}` : `${value}`.replace(".", ",");
    }
    if (value instanceof Date) return value.toISOString().replace(/T00:00:00\.000Z$|\.000(?=Z)/, "");
    if (typeof value !== "object") return `${value}`;
    return JSON.stringify(value, (_, each) => (typeof each === "bigint" ? `${each}` : each));
  }

  flush(): CellStore {
    const store = this.#store ?? this.#settleHeader();
    store.addRows(this.#waiting.splice(0), this.#lines.splice(0));
    return store;
  }

  /** The rows that came since the last call. */
  take(): TextTable {
    const store = this.flush();
    const { names = [], unit, settings } = this;
    this.#store = new CellStore(settings.source, names.length);
    return {
      source: settings.source,
      names,
      rows: store.rows,
      warnings: this.warnings.splice(0),
      cell: (row, column) => store.cell(row, column),
      place: store.places(unit),
      conventions: this.#conventions,
    };
  }

  /** The same, at the end of the file, where a sheet may have a row of totals. */
  finish(): TextTable {
    const table = this.take();
    const { source, rows, names, cell, place } = table;
    const isLabel = (row: number, column: number): boolean =>
      /^\s*(grand )?totals?:?\s*$/i.test(cell(row, column));
    const column = rows > 2 ? names.findIndex((_, j) => isLabel(rows - 1, j)) : -1;
    if (column < 0) return table;
    for (let row = 0; row < rows - 1; row++) if (isLabel(row, column)) return table;
    throw new CovaryError(
      "invalid-data",
      `${source}, ${place(rows - 1)}: this row holds totals, which are not data. Delete it.`,
    );
  }

  #empty(): CovaryError {
    return new CovaryError(
      "invalid-data",
      `${this.settings.source} is empty. Give a header row, and then the data.`,
    );
  }

  #settleHeader(): CellStore {
    const [rows, lines] = [this.#waiting.splice(0), this.#lines.splice(0)];
    if (rows.length === 0) throw this.#empty();
    const header = findHeader(rows);
    this.#header = lines[header];
    this.name(rows[header].slice(0, rows[header].findLastIndex((name) => name.trim() !== "") + 1));
    for (let i = header + 1; i < rows.length; i++) this.add(rows[i], lines[i]);
    return this.flush();
  }
}

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { type Matrix, selectColumns } from "@covary/core";
import { parseTable, toColumns } from "@covary/io";

export const REPOSITORY = fileURLToPath(new URL("../../..", import.meta.url));
export const SHARED = resolve(REPOSITORY, process.env.COVARY_SHARED ?? "../shared");

export interface DataSet {
  readonly x: Matrix;
  readonly y: Float64Array;
}

export const dataPath = (name: string): string => resolve(SHARED, "data", `${name}.csv`);

export type Columns = Record<string, ArrayLike<number>>;

export function readColumns(file: string): Columns {
  const bytes = readFileSync(resolve(SHARED, "data", file));
  const table = parseTable(`${file.endsWith(".gz") ? gunzipSync(bytes) : bytes}`, { source: file });
  const values = toColumns(table, table.names);
  return Object.fromEntries(table.names.map((name) => [name, selectColumns(values, [name]).data]));
}

/** One column, as text. */
export function readText(name: string, column: string): string[] {
  const table = parseTable(readFileSync(dataPath(name), "utf8"), { source: name });
  return Array.from({ length: table.rows }, (_, row) => table.cell(row, table.names.indexOf(column)));
}

/** The listed columns, all by default. The last of them is the response. */
export function readDataSet(name: string, columns?: readonly string[]): DataSet {
  const table = parseTable(readFileSync(dataPath(name), "utf8"), { source: name });
  const names = columns ?? table.names;
  const values = toColumns(table, names);
  return { x: selectColumns(values, names.slice(0, -1)), y: selectColumns(values, names.slice(-1)).data };
}

export function rowsOf({ cols, data }: Matrix, rows: ArrayLike<number>): Matrix {
  const picked = new Float64Array(rows.length * cols).map(
    (_, i) => data[rows[Math.floor(i / cols)] * cols + (i % cols)],
  );
  return { rows: rows.length, cols, data: picked };
}

export const meanOf = (values: Float64Array): number =>
  values.reduce((sum, value) => sum + value) / values.length;

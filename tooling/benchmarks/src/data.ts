import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type Matrix, selectColumns } from "@covary/core";
import { parseTable } from "@covary/io";
import { numericColumn } from "@covary/io/internal";

export const REPOSITORY = fileURLToPath(new URL("../../..", import.meta.url));
export const SHARED = resolve(REPOSITORY, process.env.COVARY_SHARED ?? "../shared");

export interface DataSet {
  readonly x: Matrix;
  readonly y: Float64Array;
}

export const dataPath = (name: string): string => resolve(SHARED, "data", `${name}.csv`);

/** One column, as text. */
export function readText(name: string, column: string): string[] {
  const table = parseTable(readFileSync(dataPath(name), "utf8"), { source: name });
  return Array.from({ length: table.rows }, (_, row) => table.cell(row, table.names.indexOf(column)));
}

/** The listed columns, all by default. The last of them is the response. */
export function readDataSet(name: string, columns?: readonly string[]): DataSet {
  const table = parseTable(readFileSync(dataPath(name), "utf8"), { source: name });
  const names = columns ?? table.names;
  const values = Object.fromEntries(
    names.map((each) => [each, numericColumn(table, table.names.indexOf(each))]),
  );
  return { x: selectColumns(values, names.slice(0, -1)), y: values[names[names.length - 1]] };
}

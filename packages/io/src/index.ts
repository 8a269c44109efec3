/**
 * Read and write tables for Covary.
 * @module @covary/io
 */

export { CovaryError } from "@covary/core";
export {
  type ColumnRequest,
  type CompleteRows,
  columnAsFitted,
  columnAsFound,
  columnAsTime,
  completeRows,
  inputsOf,
} from "./columns/complete-rows.ts";
export { parseDate } from "./columns/dates.ts";
export { textColumn } from "./columns/labels.ts";
export { isNumericColumn, numericColumn } from "./columns/numbers.ts";
export { rowsWhere } from "./columns/rows-where.ts";
export { toColumns } from "./columns/to-columns.ts";
export type { ReadOptions } from "./read/options.ts";
export { parseTable, readBatches, readTable } from "./read/read-table.ts";
export { findColumn, type TextTable } from "./text-table.ts";
export { drawsCsv, type NamedDraws } from "./write/draws.ts";
export { type AddedColumn, extendedCsv, predictionColumns } from "./write/extended-csv.ts";
export { drawsNetcdf } from "./write/netcdf.ts";
export { csvLine } from "./write/write-csv.ts";

/**
 * Read and write tables for Covary.
 * @module @covary/io
 */

export { CovaryError } from "@covary/core";
export type { ColumnRequest, CompleteRows } from "./columns/complete-rows.ts";
export { parseDate } from "./columns/dates.ts";
export { toColumns } from "./columns/to-columns.ts";
export * from "./deprecated.ts";
export type { ReadOptions } from "./read/options.ts";
export { parseTable, readBatches, readTable } from "./read/read-table.ts";
export type { TextTable } from "./text-table.ts";
export { drawsCsv, type NamedDraws } from "./write/draws.ts";
export type { AddedColumn } from "./write/extended-csv.ts";
export { drawsNetcdf } from "./write/netcdf.ts";

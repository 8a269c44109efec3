/**
 * Read and write tables for Covary.
 * @module @covary/io
 */

export {
  asFound,
  asTime,
  type CompleteRows,
  completeRows,
  inputsOf,
  type Wanted,
  wantedFor,
} from "./complete-rows.ts";
export { dateColumn, parseDate } from "./dates.ts";
export { type AddedColumn, extendedCsv, predictionColumns } from "./extended-csv.ts";
export { textColumn } from "./labels.ts";
export { isNumericColumn, numericColumn } from "./numbers.ts";
export { type ReadCsvOptions, readCsv } from "./read-csv.ts";
export { rowsWhere } from "./rows-where.ts";
export { type DateOrder, type DecimalMark, findColumn, type TextTable } from "./text-table.ts";
export { csvLine } from "./write-csv.ts";

// What other Covary packages build on. It may change in any release.

export {
  columnAsFitted,
  columnAsFound,
  columnAsTime,
  completeRows,
  inputsOf,
  missingValues,
} from "./columns/complete-rows.ts";
export { holdsDates, parseKnownDate } from "./columns/dates.ts";
export { textColumn } from "./columns/labels.ts";
export { isNumericColumn, numericColumn } from "./columns/numbers.ts";
export { rowsWhere } from "./columns/rows-where.ts";
export { zoneOfColumn } from "./columns/time-zone.ts";
export { findColumn } from "./text-table.ts";
export { extendedCsv, predictionColumns } from "./write/extended-csv.ts";
export { csvLine } from "./write/write-csv.ts";

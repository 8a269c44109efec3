// Plumbing that the first release exported. It stays for programs that use it.
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const columnAsFitted: typeof internal.columnAsFitted = internal.columnAsFitted;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const columnAsFound: typeof internal.columnAsFound = internal.columnAsFound;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const columnAsTime: typeof internal.columnAsTime = internal.columnAsTime;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const completeRows: typeof internal.completeRows = internal.completeRows;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const csvLine: typeof internal.csvLine = internal.csvLine;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const extendedCsv: typeof internal.extendedCsv = internal.extendedCsv;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const findColumn: typeof internal.findColumn = internal.findColumn;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const inputsOf: typeof internal.inputsOf = internal.inputsOf;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const isNumericColumn: typeof internal.isNumericColumn = internal.isNumericColumn;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const numericColumn: typeof internal.numericColumn = internal.numericColumn;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const predictionColumns: typeof internal.predictionColumns = internal.predictionColumns;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const rowsWhere: typeof internal.rowsWhere = internal.rowsWhere;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const textColumn: typeof internal.textColumn = internal.textColumn;

/**
 * Plain data, errors, seeded random streams and the saved-model container for Covary.
 * @module @covary/core
 */

export * from "./deprecated.ts";
export { CovaryError, type ErrorCode, type ErrorPlace } from "./errors.ts";
export type { LevelOptions } from "./levels.ts";
export { type Matrix, type Points, toMatrix, toVector, transpose, zeros } from "./matrix.ts";
export { decodeModelFile, encodeModelFile, type ModelFile } from "./model-file/container.ts";
export type { Progress, RunOptions } from "./progress.ts";
export { type RandomState, type RandomStream, randomStream, resumeStream } from "./random.ts";
export { type ArrowTable, columnNames, selectColumns, type Table, tableColumn } from "./table.ts";
export type { Warning, WarningCode } from "./warnings.ts";

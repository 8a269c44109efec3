/**
 * Plain data, errors, seeded random streams and the saved-model container for Covary.
 * @module @covary/core
 */

export {
  CovaryError,
  describeValue,
  type ErrorCode,
  type ErrorPlace,
  inOriginalRows,
  type Warning,
} from "./errors.ts";
export {
  columnLevels,
  isMissing,
  type LevelOptions,
  levelOf,
  listNames,
  similarLevels,
  sortedLevels,
} from "./levels.ts";
export {
  indexList,
  indexRange,
  type Matrix,
  type Points,
  takeRows,
  toMatrix,
  toVector,
  transpose,
  viewMatrix,
  zeros,
} from "./matrix.ts";
export { decodeModelFile, encodeModelFile, type ModelFile, readModelFile } from "./model-file/container.ts";
export { damagedModelFile } from "./model-file/content.ts";
export { columnMoments } from "./moments.ts";
export {
  checkChoice,
  checkCount,
  checkFlag,
  checkFraction,
  checkOptions,
  checkPositive,
  findName,
} from "./options.ts";
export { type Progress, type RunOptions, throwIfAborted } from "./progress.ts";
export { type RandomState, type RandomStream, randomStream, resumeStream } from "./random.ts";
export { type ArrowTable, columnNames, isTable, selectColumns, type Table, tableColumn } from "./table.ts";

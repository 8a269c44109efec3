// What other Covary packages build on. It may change in any release.

export { describeValue, inOriginalRows } from "./errors.ts";
export { columnLevels, isMissing, levelOf, listNames, similarLevels, sortedLevels } from "./levels.ts";
export { columnOf, indexList, indexRange, sideBySide, takeRows, viewMatrix } from "./matrix.ts";
export { once, perObject } from "./memo.ts";
export { type Codec, defineCodec } from "./model-file/codec.ts";
export { readModelFile } from "./model-file/container.ts";
export { damagedModelFile } from "./model-file/content.ts";
export { columnMoments, standardised } from "./moments.ts";
export {
  checkChoice,
  checkCount,
  checkFlag,
  checkFraction,
  checkOptions,
  checkPositive,
  findName,
} from "./options.ts";
export { alignedText, brief, printedAs } from "./printing.ts";
export { throwIfAborted } from "./progress.ts";
export { isTable } from "./table.ts";
export { warning } from "./warnings.ts";

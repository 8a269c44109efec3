// Plumbing that the first release exported. It stays for programs that use it.
import * as internal from "./internal.ts";

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkChoice: typeof internal.checkChoice = internal.checkChoice;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkCount: typeof internal.checkCount = internal.checkCount;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkFlag: typeof internal.checkFlag = internal.checkFlag;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkFraction: typeof internal.checkFraction = internal.checkFraction;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkOptions: typeof internal.checkOptions = internal.checkOptions;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const checkPositive: typeof internal.checkPositive = internal.checkPositive;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const columnLevels: typeof internal.columnLevels = internal.columnLevels;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const columnMoments: typeof internal.columnMoments = internal.columnMoments;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const damagedModelFile: typeof internal.damagedModelFile = internal.damagedModelFile;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const describeValue: typeof internal.describeValue = internal.describeValue;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const findName: typeof internal.findName = internal.findName;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const indexList: typeof internal.indexList = internal.indexList;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const indexRange: typeof internal.indexRange = internal.indexRange;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const inOriginalRows: typeof internal.inOriginalRows = internal.inOriginalRows;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const isMissing: typeof internal.isMissing = internal.isMissing;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const isTable: typeof internal.isTable = internal.isTable;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const levelOf: typeof internal.levelOf = internal.levelOf;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const listNames: typeof internal.listNames = internal.listNames;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const readModelFile: typeof internal.readModelFile = internal.readModelFile;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const similarLevels: typeof internal.similarLevels = internal.similarLevels;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const sortedLevels: typeof internal.sortedLevels = internal.sortedLevels;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const takeRows: typeof internal.takeRows = internal.takeRows;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const throwIfAborted: typeof internal.throwIfAborted = internal.throwIfAborted;

/** @hidden @deprecated Plumbing between Covary's packages. */
export const viewMatrix: typeof internal.viewMatrix = internal.viewMatrix;

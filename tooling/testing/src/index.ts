export { expectClose, expectError, finiteDifferences } from "./comparisons.ts";
export { runScript } from "./processes.ts";
export { hasShared, readColumns, sharedPath } from "./shared-folder.ts";

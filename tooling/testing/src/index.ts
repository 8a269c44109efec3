export { chromiumPath } from "./browser.ts";
export { expectClose, expectError, finiteDifferences } from "./comparisons.ts";
export { cyclesAmong, importsUnder } from "./imports.ts";
export { runScript } from "./processes.ts";
export { runInProject } from "./project.ts";
export { hasShared, readColumns, readTable, sharedPath, thorough } from "./shared-folder.ts";

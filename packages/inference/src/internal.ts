// What other Covary packages build on. It may change in any release.

export { ifSupported, traceDraw } from "./model/noise.ts";
export { recordSites } from "./model/record-sites.ts";
export { checkOptimizer } from "./optimize/optimizer.ts";
export { savedSchemas } from "./saved-schemas.ts";

// What other Covary packages build on. It may change in any release.

export { checkDistribution } from "./create.ts";
export { cutter, ifSupported, traceDraw } from "./trace-draw.ts";
export { logBetween } from "./truncated.ts";

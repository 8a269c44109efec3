// What other Covary packages build on. It may change in any release.

export { checkKernel } from "./create-kernel.ts";
export { dataScale, localScale } from "./data-scale.ts";
export { CompiledCovariance } from "./evaluation/compiled-covariance.ts";
export { compilePointwise } from "./evaluation/map-points.ts";
export { overPairs, overRows, tracedPoints } from "./evaluation/traced.ts";
export { checkRanges, instantiateKernel } from "./instantiate.ts";
export { alongAxis } from "./matrices/structured.ts";
export { instantiateMean, isMeanFunction } from "./mean-functions.ts";

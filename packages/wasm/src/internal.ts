// What other Covary packages build on. It may change in any release.

export { log1pOfFraction, toIntegers } from "./elementary.ts";
export { heapIntegers } from "./heap.ts";

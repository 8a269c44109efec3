// What other Covary packages build on. It may change in any release.

export { BATCH_WIDTH, packedOffset } from "./backend.ts";
export { backSubstituteBatch, eliminateBatch, selectBatch } from "./batch.ts";
export { withWorkspace } from "./operands.ts";

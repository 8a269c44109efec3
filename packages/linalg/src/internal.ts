// What other Covary packages build on. It may change in any release.

export { BATCH_WIDTH, packedOffset } from "./backend.ts";
export { backSubstituteBatch, eliminateBatch, selectBatch } from "./batch.ts";
export { dot } from "./dot.ts";
export { withWorkspace } from "./operands.ts";
export { type SparseFactor, selectedInverse, sparseCholesky, sparseLogDeterminant } from "./sparse/factor.ts";
export { type SparsePattern, sparsePattern } from "./sparse/pattern.ts";
export {
  multiplySparseTransposed,
  solveSparseBackward,
  solveSparseBackwardMany,
  solveSparseForward,
  sparseSolve,
} from "./sparse/solve.ts";

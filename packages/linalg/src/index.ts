/**
 * Blocked and batched Cholesky factors, products and solves in WebAssembly SIMD.
 * @module @covary/linalg
 */

export { cholesky, choleskySolve } from "./cholesky.ts";
export * from "./deprecated.ts";
export { type Eigensystem, symmetricEigen } from "./eigen.ts";
export { choleskyInverse } from "./inverse.ts";
export { jitteredCholesky, tryCholesky } from "./jitter.ts";
export { type Kronecker, kronecker } from "./kronecker.ts";
export { type MultiplyOptions, multiply } from "./multiply.ts";
export type { ResultOptions } from "./operands.ts";
export { type SolveOptions, solveTriangular } from "./triangular.ts";

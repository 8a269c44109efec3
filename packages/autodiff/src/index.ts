/**
 * Trace, differentiate and compile float64 array programs.
 * @module @covary/autodiff
 */

export { type CompileOptions, compile } from "./compiler/compile.ts";
export type { Constraint } from "./constraints/constraint.ts";
export { constraints } from "./constraints/constraints.ts";
export * from "./deprecated.ts";
export { evaluate, runGraph } from "./evaluate.ts";
export { derivative, gradient } from "./gradient/gradient.ts";
export { concat, radius, scatterAdd, stack, stopGradient, where } from "./graph/functions.ts";
export { cholesky, matmul, solveTriangular } from "./graph/linear-algebra.ts";
export type { Graph } from "./graph/operation.ts";
export { parseGraph } from "./graph/parse.ts";
export { type PositiveDefinite, positiveDefinite } from "./graph/positive-definite.ts";
export { definePrimitive, type Primitive } from "./graph/primitive.ts";
export { cumulativeSum, type ScanOptions, scan } from "./graph/scan.ts";
export type { Shape } from "./graph/shape.ts";
export { special } from "./graph/special.ts";
export { applyGraph, inputShapes, trace } from "./graph/trace.ts";
export { isTraced, type Operand, type Traced, toTraced } from "./graph/traced.ts";
export type { Batch } from "./graph/vectorize.ts";
export { interpret } from "./interpreter.ts";
export { type Declaration, type DeclarationOptions, positive, real } from "./parameters/declaration.ts";
export {
  type Bounds,
  type GuideKind,
  type Hyperparameter,
  isParam,
  type Param,
  type ParamOptions,
  type Prior,
  param,
} from "./parameters/param.ts";
export type { Coordinate } from "./parameters/parameter-set.ts";
export type { Arrays, Program } from "./program.ts";

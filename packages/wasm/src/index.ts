/**
 * Build WebAssembly SIMD modules at run time.
 * @module @covary/wasm
 */

export type { Code, Local } from "./code.ts";
export * from "./deprecated.ts";
export { cos, exp, log, log1p, pow, sin } from "./elementary.ts";
export { hasWasm, multiplyAdd, multiplySubtract } from "./features.ts";
export type { FunctionBuilder } from "./function-builder.ts";
export { heapView, Region, withScratch } from "./heap.ts";
export { f64, f64x2, i32 } from "./instructions.ts";
export { type Callee, ModuleBuilder, type Routine } from "./module-builder.ts";

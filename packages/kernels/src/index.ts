/**
 * Covariance functions for Gaussian processes.
 * @module @covary/kernels
 */

export { type Hyperparameter, param, positive, real, type Traced, where } from "@covary/autodiff";
export { checkKernel } from "./create-kernel.ts";
export { defineKernel } from "./define-kernel.ts";
export { CompiledCovariance } from "./evaluation/compiled-covariance.ts";
export { compilePointwise } from "./evaluation/map-points.ts";
export { checkRanges, instantiateKernel, type KernelInstance } from "./instantiate.ts";
export type { DataScale, InputRange, Kernel, KernelContext, KernelFunctions, KernelPart } from "./kernel.ts";
export type { Declarations, HyperparameterOptions } from "./own-parameters.ts";
export type { Anisotropy, GeometryOptions } from "./stationary/geometry.ts";
export { matern } from "./stationary/matern.ts";
export { squaredExponential } from "./stationary/squared-exponential.ts";
export { type StationaryOptions, stationaryKernel } from "./stationary/stationary-kernel.ts";
export { twoScaleMatern } from "./stationary/two-scale-matern.ts";

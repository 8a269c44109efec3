/**
 * Covariance functions for Gaussian processes.
 * @module @covary/kernels
 */

export { type Hyperparameter, param, positive, real, type Traced, where } from "@covary/autodiff";
export { CovaryError, transpose } from "@covary/core";
export { jitteredCholesky, type Kronecker, kronecker } from "@covary/linalg";
export { type KernelLayer, kernelNetwork } from "./combinators/kernel-network.ts";
export { changePoint, modulated, normalized, tensorProduct } from "./combinators/modulated.ts";
export { kernelConformance } from "./conformance.ts";
export type { DataScale } from "./data-scale.ts";
export { defineKernel, type KernelTraits } from "./define-kernel.ts";
export * from "./deprecated.ts";
export { arcCosine, exponentiated, neuralNetwork } from "./dot-product/neural.ts";
export { constant, linear, polynomial, white, zero } from "./dot-product/polynomial.ts";
export type { KernelInstance, ParameterSource } from "./instantiate.ts";
export type {
  InputRange,
  Kernel,
  KernelContext,
  KernelFunctions,
  KernelGradient,
  KernelPart,
  KernelTerm,
  Markov,
  Series,
  SeriesOptions,
  Transform,
} from "./kernel.ts";
export { type CoregionOptions, coregion, exchangeable, graphMatern } from "./labels/coregion.ts";
export {
  independentOutputs,
  intrinsicCoregion,
  latentFactor,
  linearMixing,
  stackOutputs,
} from "./labels/multi-output.ts";
export { priorDraws } from "./matrices/prior-draws.ts";
export { gridMatrix, nystrom, separate, spectralDensity } from "./matrices/structured.ts";
export { constantMean, defineMean, linearMean, type MeanFunction } from "./mean-functions.ts";
export { fractionalBrownian, wiener } from "./nonstationary/brownian.ts";
export { gibbs } from "./nonstationary/gibbs.ts";
export type { Declarations, HyperparameterOptions } from "./own-parameters.ts";
export { circular, cosine, gabor, periodic } from "./periodic/periodic.ts";
export { spectralMixture, spectralMixtureProduct } from "./periodic/spectral-mixture.ts";
export type { Anisotropy, GeometryOptions } from "./stationary/geometry.ts";
export { matern } from "./stationary/matern.ts";
export { defineMetric, type Metric } from "./stationary/metric.ts";
export { piecewisePolynomial } from "./stationary/piecewise-polynomial.ts";
export { randomFeatures } from "./stationary/random-features.ts";
export { gammaExponential, gammaRational, rational, rationalQuadratic } from "./stationary/rational.ts";
export { squaredExponential } from "./stationary/squared-exponential.ts";
export {
  type ProfileTraits,
  type StationaryOptions,
  stationaryKernel,
} from "./stationary/stationary-kernel.ts";
export { hierarchical } from "./stationary/stretch.ts";
export { twoScaleMatern } from "./stationary/two-scale-matern.ts";
export {
  circle,
  columns,
  defineTransform,
  linearMap,
  medianDistance,
  network,
  scaling,
} from "./transforms/transforms.ts";

import type { Bounds, Declaration, Hyperparameter, Traced } from "@covary/autodiff";
import type { Matrix, Points } from "@covary/core";

/** A covariance function. Kernels are immutable, and hold no data. */
export interface Kernel {
  plus(other: Kernel): Kernel;
  times(other: Kernel): Kernel;
  /**
   * The covariances among `x`, or between `x` (rows) and `y` (columns). Parameters that a fit would
   * learn take their starting values; an omitted length scale or variance is 1.
   */
  matrix(x: Points, y?: Points): Matrix;
  /** The variance at each point. */
  diagonal(x: Points): Float64Array;
  /** The kernel as it would be written, such as `matern(nu=1.5) + squaredExponential`. */
  toString(): string;
  /** The names of the kernels that it is made of, from left to right. */
  readonly parts: readonly string[];
  /** Declares the parameters and returns the functions to trace. Models call this through `instantiateKernel`. */
  build(context: KernelContext): KernelFunctions;
}

/** The scale of the data, from which omitted parameters take their starts and bounds. */
export interface DataScale {
  /** The standard deviation of each input. It is 0 for a constant one. */
  readonly spread: readonly number[];
  /** The variance for the kernel to explain. */
  readonly variance: number;
  /** Length scales start at this multiple of the data's extent. */
  readonly reach: number;
}

/** A range that one input column must keep to. */
export interface InputRange {
  readonly column: number;
  readonly bounds: Bounds;
  /** What the column is taken to be, such as "a latitude". */
  readonly meaning: string;
}

export interface KernelContext {
  readonly dimension: number;
  /** Absent when the kernel is evaluated outside a fit. */
  readonly scale: DataScale | undefined;
  /** Begins the next of the kernel's `parts`. */
  beginPart(): KernelPart;
  restrict(range: InputRange): void;
}

export interface KernelPart {
  /** What precedes the names of this part's parameters. */
  readonly prefix: string;
  parameter(name: string, given: Hyperparameter | undefined, declaration: Declaration): Traced;
}

export interface KernelFunctions {
  /** The covariance of two points, each a vector. */
  covariance(x: Traced, y: Traced): Traced;
  /** A point's place in a space where nearer means more correlated. Neighbours are searched there. */
  embed(x: Traced): Traced;
  /** The variance of a typical point. It weighs the terms of a sum in the search for neighbours. */
  readonly weight: Traced;
  /** Parameters such that multiplying them all by c multiplies the kernel by c: a list for each such set. */
  readonly amplitudes: ReadonlyArray<readonly string[]>;
}

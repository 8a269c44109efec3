import type { Bounds, Declaration, Hyperparameter, Operand, Param, Traced } from "@covary/autodiff";
import type { Matrix, Points } from "@covary/core";
import type { DataScale } from "./data-scale.ts";

/**
 * A covariance function. Kernels are immutable, and hold no data. Outside a fit, a `param` has its
 * start, and an omitted length scale or variance is 1.
 */
export interface Kernel {
  /** A number, a `param` or a traced number stands for a constant kernel. */
  plus(other: Kernel | number | Param | Traced): Kernel;
  /** A `param` or a traced number is an amplitude. It takes the place of the omitted variance of a lone kernel. */
  times(other: Kernel | number | Param | Traced): Kernel;
  /** Only a whole power is sure to be a covariance. */
  pow(exponent: number): Kernel;
  /** The kernel of transformed points. The first transform runs first. */
  on(...transforms: Transform[]): Kernel;
  /** The covariances among `x`, or between `x` (rows) and `y` (columns). */
  matrix(x: Points, y?: Points, options?: { readonly into?: Matrix }): Matrix;
  /** The variance at each point, or the covariance of each point of `x` with its partner in `y`. */
  diagonal(x: Points, y?: Points, options?: { readonly into?: Float64Array }): Float64Array;
  /** `matrix` as a traced value, for a kernel or points that hold values from a model. */
  tracedMatrix(x: Points | Traced, y?: Points | Traced): Traced;
  /** Every parameter by name, for points with this many columns. */
  parameters(dimension: number): Record<string, number | number[]>;
  /** The derivative of `matrix` in each parameter that is learned. */
  gradients(x: Points, y?: Points): KernelGradient[];
  /** The kernel as it would be written, such as `matern(nu=1.5) + squaredExponential`. */
  toString(): string;
  /** The names of its parts that have parameters, from left to right. */
  readonly parts: readonly string[];
  /** Declares the parameters and returns the functions to trace. Models call this through `instantiateKernel`. */
  build(context: KernelContext): KernelFunctions;
}

/** What makes one kernel differ from another. */
export interface Recipe extends Pick<Kernel, "parts" | "build"> {
  readonly description: string;
}

export interface KernelGradient {
  readonly name: string;
  /** Whether the derivative is in the logarithm of the parameter. */
  readonly logarithmic: boolean;
  readonly matrix: Matrix;
}

/** A map of points, which may have parameters of its own. */
export interface Transform {
  readonly parts: readonly string[];
  toString(): string;
  /** `columns` is set if the map only picks some. */
  build(context: KernelContext): { apply(x: Traced): Traced; readonly columns?: readonly number[] };
}

/** A range that one input column must keep to. */
export interface InputRange {
  readonly column: number;
  readonly bounds: Bounds;
  readonly whole?: boolean;
  /** What the column is taken to be, such as "a latitude". */
  readonly meaning: string;
}

export interface KernelContext {
  readonly dimension: number;
  /** Absent when the kernel is evaluated outside a fit. */
  readonly scale: DataScale | undefined;
  /** Set for a factor whose variance another factor carries. An omitted variance is then 1, and not learned. */
  readonly unitVariance?: boolean;
  /** Begins the next of the kernel's `parts`. */
  beginPart(): KernelPart;
  restrict(range: InputRange): void;
  /** A function's results on the sample of the data, at the starting parameters, if they can be known. */
  onSample(f: (x: Traced) => Operand, sample: Matrix): Matrix | undefined;
}

export interface KernelPart {
  /** What precedes the names of this part's parameters. */
  readonly prefix: string;
  parameter(name: string, given: Hyperparameter | undefined, declaration: Declaration): Traced;
}

export interface SeriesOptions {
  /** Functions along each input. */
  readonly basis?: number;
  /** The half-width of the domain, as a multiple of that of the data. */
  readonly boundary?: number;
  /** The shortest and longest length scales to serve, from which the other two follow. */
  readonly lengthScales?: Bounds;
}

/** k(x, y) ≈ Σⱼ weightⱼ² φⱼ(x) φⱼ(y). */
export interface Series {
  /** From a row per point to a row of φⱼ per point. */
  basis(x: Traced): Traced;
  readonly weights: Traced;
}

/** A kernel of one input, as the pieces that have a state-space form. */
export type Markov =
  | { readonly kind: "constant"; readonly variance: Traced }
  | { readonly kind: "matern"; readonly nu: number; readonly lengthScale: Traced; readonly variance: Traced }
  | {
      readonly kind: "periodic";
      readonly period: Traced;
      readonly lengthScale: Traced;
      readonly variance: Traced;
    }
  | { readonly kind: "sum" | "product"; readonly parts: readonly [Markov, Markov] };

/** One term of a sum. */
export interface KernelTerm {
  readonly name: string;
  covariance(x: Traced, y: Traced): Traced;
  series?(options: SeriesOptions): Series;
  readonly markov?: Markov;
}

export interface KernelFunctions extends Omit<KernelTerm, "name"> {
  /** A point's coordinates in a space where nearer means more correlated. Neighbours are searched there. */
  embed(x: Traced): Traced;
  /** The variance of a typical point. It weighs the terms of a sum in the search for neighbours. */
  readonly weight: Traced;
  /** Parameters such that multiplying them all by c multiplies the kernel by c: a list for each such set. */
  readonly amplitudes: ReadonlyArray<readonly string[]>;
  /** For a sum. */
  readonly terms?: readonly KernelTerm[];
  /** At a row per angular frequency. */
  spectralDensity?(frequencies: Traced): Traced;
}

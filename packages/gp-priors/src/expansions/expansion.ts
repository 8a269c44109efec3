import type { Traced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import type { KernelInstance, KernelTerm } from "@covary/kernels";

/** How a GP is represented inside a model. Each method of `@covary/gp` is one. */
export interface GpApproximation {
  readonly name: string;
  /** Set if it uses the whole covariance matrix, and so needs no expansion. */
  readonly dense?: boolean;
  /** The GP as a linear function of standard normal weights. */
  expand?(functions: KernelInstance, x: Matrix): Expansion;
}

/** f(x) = features(x)ᵀ w + a remainder, for standard normal w. */
export interface Expansion {
  readonly size: number;
  /** A row per weight and a column per point. */
  features(x: Traced): Traced;
  /** The covariance of the weights with one term of the kernel's sum, laid out like `features`. */
  termFeatures?(x: Traced, term: number): Traced;
  /** Whether the features are the whole kernel. If not, the remainder has the covariance that they leave. */
  readonly complete: boolean;
  /** How a marginal likelihood treats the remainder. */
  readonly remainder?: "dtc" | "fitc" | "vfe";
  /** The values at the points that it was made for, where that is faster than through `features`. */
  values?(weights: Traced): Traced;
  /** Throws if a kernel, or a term of it, does not suit the expansion. `matrixOf` has some values of its parameters. */
  check?(matrixOf: (x: Matrix, y: Matrix) => Matrix): void;
}

/** The terms of a kernel's sum. Any other kernel is its own one term. */
export const termsOf = (functions: KernelInstance): readonly KernelTerm[] =>
  functions.terms ?? [{ name: "This kernel", ...functions }];

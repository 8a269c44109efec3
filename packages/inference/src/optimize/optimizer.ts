import { CovaryError, type Matrix } from "@covary/core";
import { describeValue } from "@covary/core/internal";

/** A function to be minimised. */
export interface Objective {
  /**
   * The value at `point`, with the gradient written into `gradient`. Where the function is not
   * defined, return NaN or Infinity, and the optimiser steps back.
   */
  evaluate(point: Float64Array, gradient: Float64Array): number | Promise<number>;
  /**
   * A positive semi-definite guess at the Hessian at the latest point evaluated, such as a Fisher
   * information. An optimiser may use it to take fewer steps; it does not move the minimum.
   */
  curvature?(): Matrix | undefined;
  /** A cheap, noisy form of `evaluate`, such as one on a minibatch. Adam and SGD take their steps with it. */
  estimate?(point: Float64Array, gradient: Float64Array): number | Promise<number>;
}

export interface MinimizeOptions {
  /** Bounds on each coordinate, infinite by default. */
  readonly lower?: ArrayLike<number>;
  readonly upper?: ArrayLike<number>;
  readonly signal?: AbortSignal;
  readonly onIteration?: (state: { readonly iteration: number; readonly value: number }) => void;
}

export interface Minimum {
  readonly point: Float64Array;
  readonly value: number;
  readonly converged: boolean;
  /** Why the optimiser stopped, in plain words. */
  readonly reason: string;
  readonly iterations: number;
  readonly evaluations: number;
}

export interface Optimizer {
  /** Set if it reads only values, so that an objective may leave the gradient out. */
  readonly derivativeFree?: boolean;
  minimize(objective: Objective, start: ArrayLike<number>, options?: MinimizeOptions): Promise<Minimum>;
}

export function checkOptimizer<Given extends Optimizer | undefined>(optimizer: Given): Given {
  if (optimizer === undefined || typeof optimizer?.minimize === "function") return optimizer;
  throw new CovaryError(
    "invalid-option",
    `optimizer is ${describeValue(optimizer)}. Give one such as lbfgs().`,
  );
}

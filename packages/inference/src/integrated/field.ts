import type { Traced } from "@covary/autodiff";
import type { SparsePattern } from "@covary/linalg/internal";

type Values = Readonly<Record<string, Traced>>;

/**
 * The unknowns of a model that are nearly normal given the rest, such as group effects, with the structure of their
 * curvature H: minus the Hessian of the log posterior in their unconstrained coordinates. The rest are its hyperparameters.
 */
export interface LatentField {
  /** Their coordinates, laid end to end in this order, are the variables of the pattern. */
  readonly sites: readonly string[];
  readonly pattern: SparsePattern;
  /** From the values of the sites, some numbers that H is linear in. `damping` stands for a positive semi-definite matrix of like size. */
  curvatures(values: Values): { readonly exact: Traced; readonly damping: Traced };
  /** The T with H = T + Tᵀ, at the entries that the pattern was given. */
  entries(curvatures: Float64Array): Float64Array;
  /** The transpose of that linear map. */
  adjoint(entries: Float64Array): Float64Array;
  /** How H follows the hyperparameters, roughly: the prior precision of each coordinate about 0, and a factor on all the rest. */
  precisions(values: Values): { readonly prior: Traced; readonly data: Traced };
}

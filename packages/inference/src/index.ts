/**
 * Optimisers for Covary models.
 * @module @covary/inference
 */

export { type LbfgsOptions, lbfgs } from "./optimize/lbfgs.ts";
export type { MinimizeOptions, Minimum, Objective, Optimizer } from "./optimize/optimizer.ts";

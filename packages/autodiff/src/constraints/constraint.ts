import type { Shape } from "../graph/shape.ts";
import type { Traced } from "../graph/traced.ts";

/** A set of allowed values, with a smooth map onto it from unconstrained ones. */
export interface Constraint {
  readonly name: string;
  /** How many of the last axes make up one value: 0 for numbers, 1 for vectors, 2 for matrices. */
  readonly eventRank: number;
  /** Whole numbers have no such map, and stand for themselves. */
  readonly discrete?: boolean;
  /** The range of each entry. */
  readonly lower: Traced;
  readonly upper: Traced;
  /** The shape of the unconstrained values behind a value of this shape. */
  freeShape(shape: Shape): Shape;
  /** The value, and the summed ln |det| of the map's Jacobian. */
  constrain(free: Traced): { readonly value: Traced; readonly logJacobian: Traced };
  unconstrain(value: Traced): Traced;
  /** 1 for each value in the set, its edge included, and 0 for the others. */
  contains(value: Traced): Traced;
}

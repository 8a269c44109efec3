import type { ElementwiseName } from "./elementwise.ts";
import type { Operation } from "./operation.ts";
import type { Shape } from "./shape.ts";

/**
 * What the algebra that is built into traced values needs of them. `Traced` is the one implementation: the
 * simplifier and the formulas behind its methods are written against this, so that they lie below it.
 */
export interface Expression<Self> {
  readonly operation: Operation;
  readonly args: readonly Self[];
  readonly shape: Shape;
  add(other: Self | number): Self;
  sub(other: Self | number): Self;
  mul(other: Self | number): Self;
  div(other: Self | number): Self;
  less(other: Self | number): Self;
  greater(other: Self | number): Self;
  equal(other: Self | number): Self;
  neg(): Self;
  abs(): Self;
  square(): Self;
  sqrt(): Self;
  exp(): Self;
  log1p(): Self;
  softplus(): Self;
  atan(): Self;
  slice(start: number, end: number, axis: number): Self;
  reshape(shape: Shape): Self;
  broadcastTo(shape: Shape): Self;
}

/** Makes the expressions that no method gives. */
export interface Builder<Value> {
  constant(value: number): Value;
  map(name: ElementwiseName, ...args: Array<Value | number>): Value;
}

import { CovaryError } from "@covary/core";
import { evaluate } from "../evaluate.ts";
import { where } from "../graph/functions.ts";
import { numberOf } from "../graph/simplify.ts";
import { type Operand, type Traced, toTraced } from "../graph/traced.ts";
import type { Constraint } from "./constraint.ts";

function checkOrder(inOrder: Traced): void {
  if (inOrder.isConstant && evaluate(inOrder).includes(0))
    throw new CovaryError(
      "invalid-option",
      "A lower bound is not below its upper bound. Swap or widen them.",
    );
}

function within(value: Traced, lower: Traced, upper: Traced): Traced {
  const above = numberOf(lower) === -Infinity ? toTraced(1) : value.greaterEqual(lower);
  return numberOf(upper) === Infinity ? above : above.mul(value.lessEqual(upper));
}

/** Numbers between two bounds, which may be infinite, arrays, or traced values. */
export function bounded(from: Operand, to: Operand): Constraint {
  const [lower, upper] = [toTraced(from), toTraced(to)];
  checkOrder(lower.less(upper));
  const [hasLower, hasUpper] = [lower.greater(-Infinity), upper.less(Infinity)];
  const [low, high] = [where(hasLower, lower, 0), where(hasUpper, upper, 0)];
  const both = hasLower.mul(hasUpper);
  const width = where(both, high.sub(low), 1);
  const choose = (inBoth: Operand, above: Operand, below: Operand, inNeither: Operand): Traced =>
    where(hasLower, where(hasUpper, inBoth, above), where(hasUpper, below, inNeither));
  const ends = [lower, upper].map(numberOf);

  return {
    name: ends.includes(undefined) ? "between its bounds" : `between ${ends[0]} and ${ends[1]}`,
    eventRank: 0,
    lower,
    upper,
    freeShape: (shape) => shape,
    constrain(free) {
      const squeeze = width.log().sub(free.softplus()).sub(free.neg().softplus());
      // An exponential that overflows in a branch that is not taken would still make the gradient NaN.
      const gap = where(hasLower.equal(hasUpper), 0, free).exp();
      return {
        value: choose(free.logistic().mul(width).add(low), gap.add(low), high.sub(gap), free),
        logJacobian:
          ends[0] === -Infinity && ends[1] === Infinity ? toTraced(0) : choose(squeeze, free, free, 0).sum(),
      };
    },
    unconstrain(value) {
      const [above, below] = [value.sub(low).log(), high.sub(value).log()];
      return choose(above.sub(below), above, below, value);
    },
    contains: (value) => within(value, lower, upper),
  };
}

/** Whole numbers from one bound to another, both included. */
export function integer(from: Operand = -Infinity, to: Operand = Infinity): Constraint {
  const [lower, upper] = [toTraced(from), toTraced(to)];
  checkOrder(lower.lessEqual(upper));
  return {
    name: `a whole number from ${numberOf(lower) ?? "its lower bound"} to ${numberOf(upper) ?? "its upper bound"}`,
    eventRank: 0,
    discrete: true,
    lower,
    upper,
    freeShape: (shape) => shape,
    constrain: (free) => ({ value: free.floor(), logJacobian: toTraced(0) }),
    unconstrain: (value) => value,
    contains: (value) => within(value, lower, upper).mul(value.floor().equal(value)),
  };
}

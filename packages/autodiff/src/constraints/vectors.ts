import { concat } from "../graph/functions.ts";
import { cumulativeSum } from "../graph/scan.ts";
import { formatShape, type Shape, shapeError } from "../graph/shape.ts";
import { type Operand, type Traced, toTraced } from "../graph/traced.ts";
import type { Constraint } from "./constraint.ts";
import { bounded } from "./intervals.ts";

/** How far a sum may be from 1 and still count as 1. */
export const SUM_TOLERANCE = 1e-8;

/** The last axis and its length, which is at least 2. */
function lastAxis(shape: Shape, what: string): [axis: number, length: number] {
  const length = shape.at(-1) ?? 0;
  if (length >= 2) return [shape.length - 1, length];
  throw shapeError(
    `${what} needs at least 2 entries, but the shape is ${formatShape(shape)}. Give a longer shape.`,
  );
}

/** 1 where every flag along the last axis is 1. */
export const allAlongLast = (flags: Traced): Traced =>
  flags
    .neg()
    .max(flags.shape.length - 1)
    .neg();

/** Any vectors, each of which counts as one value. */
export function realVector(): Constraint {
  const contains = (value: Traced): Traced => toTraced(1).broadcastTo(value.shape.slice(0, -1));
  return { ...bounded(-Infinity, Infinity), eventRank: 1, contains };
}

/** Vectors whose entries rise, from `lower` if that is given. */
export function ordered(lower: Operand = -Infinity): Constraint {
  const first = bounded(lower, Infinity);
  const split = (value: Traced): { axis: number; head: Traced; tail: Traced; gaps: Traced } => {
    const [axis, length] = lastAxis(value.shape, "An ordered vector");
    const tail = value.slice(1, length, axis);
    return { axis, head: value.slice(0, 1, axis), tail, gaps: tail.sub(value.slice(0, length - 1, axis)) };
  };
  return {
    name: "in rising order",
    eventRank: 1,
    lower: first.lower,
    upper: first.upper,
    freeShape: (shape) => shape,
    constrain(free) {
      const { axis, head, tail } = split(free);
      const { value, logJacobian } = first.constrain(head);
      return {
        value: cumulativeSum(concat([value, tail.exp()], axis)),
        logJacobian: logJacobian.add(tail.sum()),
      };
    },
    unconstrain(value) {
      const { axis, head, gaps } = split(value);
      return concat([first.unconstrain(head), gaps.log()], axis);
    },
    contains(value) {
      const { head, gaps } = split(value);
      return allAlongLast(gaps.greaterEqual(0).mul(first.contains(head)));
    },
  };
}

/**
 * Vectors of non-negative entries that sum to 1. The map is the softmax of an isometry onto the vectors
 * that sum to 0 (a Householder reflection), so it treats all entries alike.
 */
export function simplex(): Constraint {
  const total = (value: Traced, axis: number): Traced => value.sum(axis).reshape(value.shape.with(axis, 1));
  return {
    name: "non-negative and summing to 1",
    eventRank: 1,
    lower: toTraced(0),
    upper: toTraced(1),
    freeShape(shape) {
      const [axis, length] = lastAxis(shape, "A simplex");
      return shape.with(axis, length - 1);
    },
    constrain(free) {
      const axis = free.shape.length - 1;
      const size = free.shape[axis] + 1;
      const sum = total(free, axis);
      const centred = concat([free.sub(sum.div(size - Math.sqrt(size))), sum.div(Math.sqrt(size))], axis);
      const logs = centred.sub(centred.logSumExp(axis).reshape(sum.shape));
      return { value: logs.exp(), logJacobian: logs.add(Math.log(size) / (2 * size)).sum() };
    },
    unconstrain(value) {
      const [axis, size] = lastAxis(value.shape, "A simplex");
      const centred = value.log().sub(total(value.log(), axis).div(size));
      return centred
        .slice(0, size - 1, axis)
        .add(centred.slice(size - 1, size, axis).div(Math.sqrt(size) - 1));
    },
    contains(value) {
      const sumsToOne = value
        .sum(value.shape.length - 1)
        .sub(1)
        .abs()
        .less(SUM_TOLERANCE);
      return allAlongLast(value.greaterEqual(0)).mul(sumsToOne);
    },
  };
}

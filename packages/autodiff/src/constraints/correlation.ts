import { indexRange } from "@covary/core/internal";
import { scatterAdd, where } from "../graph/functions.ts";
import { cumulativeSum } from "../graph/scan.ts";
import { formatShape, shapeError } from "../graph/shape.ts";
import { type Traced, toTraced } from "../graph/traced.ts";
import type { Constraint } from "./constraint.ts";
import { allAlongLast, SUM_TOLERANCE } from "./vectors.ts";

/** The flat positions below the diagonal, row by row. */
const belowDiagonal = (size: number): Int32Array =>
  indexRange(size * size).filter((at) => at % size < Math.floor(at / size));

/** Column less row, for each entry. */
function offsets(size: number): Traced {
  const index = toTraced(indexRange(size));
  return index.sub(index.reshape([size, 1]));
}

const sumsBefore = (rows: Traced): Traced => cumulativeSum(rows).sub(rows);

/**
 * Lower Cholesky factors of correlation matrices. The unconstrained values are the inverse hyperbolic
 * tangents of the partial correlations, row by row (Lewandowski, Kurowicka and Joe 2009).
 */
export function correlationCholesky(): Constraint {
  return {
    name: "the Cholesky factor of a correlation matrix",
    eventRank: 2,
    lower: toTraced(-1),
    upper: toTraced(1),
    freeShape(shape) {
      const [size] = shape;
      if (shape.length === 2 && size === shape[1] && size >= 2) return [(size * (size - 1)) / 2];
      throw shapeError(
        `A correlation factor is one square matrix of at least 2 rows, not ${formatShape(shape)}.`,
      );
    },
    constrain(free) {
      const size = Math.round((1 + Math.sqrt(1 + 8 * free.shape[0])) / 2);
      const below = belowDiagonal(size);
      const square = (entries: Traced): Traced =>
        scatterAdd(entries, below, size * size).reshape([size, size]);
      // ln(1 − tanh² y)
      const logShares = free.add(free.mul(-2).softplus()).sub(Math.LN2).mul(-2);
      const logLengths = sumsBefore(square(logShares)).div(2);
      return {
        value: square(free.tanh()).add(offsets(size).equal(0)).mul(logLengths.exp()),
        logJacobian: logShares.add(logLengths.reshape([size * size]).take(below)).sum(),
      };
    },
    unconstrain(value) {
      const [size] = value.shape;
      const left = sumsBefore(value.square()).neg().add(1);
      const partial = value
        .div(left.sqrt())
        .reshape([size * size])
        .take(belowDiagonal(size));
      return partial.log1p().sub(partial.neg().log1p()).div(2);
    },
    contains(value) {
      const offset = offsets(value.shape[0]);
      const placed = where(
        offset.greater(0),
        value.equal(0),
        where(offset.equal(0), value.greaterEqual(0), 1),
      );
      return allAlongLast(allAlongLast(placed).mul(value.square().sum(1).sub(1).abs().less(SUM_TOLERANCE)));
    },
  };
}

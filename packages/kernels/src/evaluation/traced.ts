import { type Batch, isTraced, type Traced, toTraced } from "@covary/autodiff";
import { inputsOf, placeholder, toGraph, vectorize } from "@covary/autodiff/internal";
import { type Points, toMatrix } from "@covary/core";

/** Points as a traced value with a row each. */
export function tracedPoints(points: Points | Traced, name = "x"): Traced {
  if (!isTraced(points)) return toTraced(toMatrix(points, name));
  return points.shape.length === 1 ? points.reshape([points.shape[0], 1]) : points;
}

/** The columns of points, each in the given shape. */
function batchOf(points: Traced, shape: readonly number[]): Batch {
  const byColumn = points.transpose();
  return { entries: Array.from({ length: points.shape[1] }, (_, j) => byColumn.at(j).reshape(shape)) };
}

/** Applies a function of single points, which may use other traced values, to whole batches. */
function over(f: (x: Traced, y: Traced) => Traced, first: Batch, second: Batch): Traced[] {
  const [x, y] = [placeholder([first.entries.length]), placeholder([second.entries.length])];
  const value = f(x, y);
  const captured = Object.fromEntries(
    inputsOf(value)
      .filter((input) => input !== x && input !== y)
      .entries(),
  );
  return vectorize(toGraph({ ...captured, x, y }, { value }), { ...captured, x: first, y: second }).value;
}

/** f on every pair of a row of `x` and a row of `y`. */
export function overPairs(f: (x: Traced, y: Traced) => Traced, x: Traced, y: Traced): Traced {
  const [rows, cols] = [x.shape[0], y.shape[0]];
  return over(f, batchOf(x, [rows, 1]), batchOf(y, [cols]))[0].broadcastTo([rows, cols]);
}

/** A scalar f on each row of `x`, with the same row of `y`. */
export function overRows(f: (x: Traced, y: Traced) => Traced, x: Traced, y = x): Traced {
  const [rows] = x.shape;
  const first = batchOf(x, [rows]);
  return over(f, first, y === x ? first : batchOf(y, [rows]))[0].broadcastTo([rows]);
}

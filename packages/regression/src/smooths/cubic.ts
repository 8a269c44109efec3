// Cubic splines whose coefficients are their values at the knots. Wood (2017), sections 5.3.1 and 5.3.2.
import { type Matrix, zeros } from "@covary/core";
import { cholesky, choleskySolve, multiply } from "@covary/linalg";
import { intervalOf, wrap } from "./knots.ts";

/** `curvatures` turns the coefficients into the second derivative at each knot. */
export function cubicSystem(
  knots: readonly number[],
  cyclic: boolean,
): { curvatures: Matrix; penalty: Matrix } {
  const size = knots.length - Number(cyclic);
  const inner = cyclic ? size : size - 2;
  const gap = (j: number): number => knots[(j % (knots.length - 1)) + 1] - knots[j % (knots.length - 1)];
  const [d, r] = [zeros(inner, size), zeros(inner, inner)];
  for (let j = 0; j < inner; j++) {
    for (const [k, value] of [1 / gap(j), -1 / gap(j) - 1 / gap(j + 1), 1 / gap(j + 1)].entries())
      d.data[j * size + ((j + k) % size)] += value;
    r.data[j * inner + j] += (gap(j) + gap(j + 1)) / 3;
    const next = (j + 1) % inner;
    if (cyclic || next > j)
      for (const at of [j * inner + next, next * inner + j]) r.data[at] += gap(j + 1) / 6;
  }
  const solved = choleskySolve(cholesky(r), d);
  const curvatures = zeros(size, size);
  for (let j = 0; j < inner; j++)
    curvatures.data.set(solved.data.subarray(j * size, (j + 1) * size), ((j + 1) % size) * size);
  return { curvatures, penalty: multiply(d, solved, { transposeA: true }) };
}

/** A natural spline goes on as a straight line beyond its knots. */
export function cubicSplines(
  knots: readonly number[],
  { cols: size, data }: Matrix,
  given: number,
): Float64Array {
  const [low, high] = [knots[0], knots[knots.length - 1]];
  const x = size < knots.length ? wrap(given, low, high) : given;
  const j = intervalOf(knots, x, 0, knots.length - 2);
  const gap = knots[j + 1] - knots[j];
  const share = (x - knots[j]) / gap;
  // Outside the interval, t³ − t is replaced by its tangent at the nearer end.
  const bend = (t: number): number => ((t < 0 ? -t : t > 1 ? 2 * (t - 1) : t ** 3 - t) * gap * gap) / 6;
  const next = (j + 1) % size;
  const row = Float64Array.from(
    { length: size },
    (_, k) => bend(1 - share) * data[j * size + k] + bend(share) * data[next * size + k],
  );
  row[j] += 1 - share;
  row[next] += share;
  return row;
}

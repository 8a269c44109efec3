import { type Matrix, zeros } from "@covary/core";
import { gaussLegendre } from "@covary/likelihoods";
import { intervalOf } from "./knots.ts";

/** The `order`-th derivative of every B-spline, by the recurrence of Cox and de Boor. */
export function bSplineDerivatives(
  knots: readonly number[],
  degree: number,
  x: number,
  order: number,
): Float64Array {
  const count = knots.length - degree - 1;
  const span = intervalOf(knots, x, degree, count - 1);
  const values = new Float64Array(count + 1);
  values[span] = 1;
  for (let d = 1; d <= degree; d++) {
    const differentiating = d > degree - order;
    for (let j = span - d; j <= span; j++) {
      const rising =
        values[j] && (values[j] * (differentiating ? d : x - knots[j])) / (knots[j + d] - knots[j]);
      const falling =
        values[j + 1] &&
        (values[j + 1] * (differentiating ? -d : knots[j + d + 1] - x)) / (knots[j + d + 1] - knots[j + 1]);
      values[j] = rising + falling;
    }
  }
  return values.subarray(0, count);
}

/** Beyond the range that the knots cover, each goes on as a straight line. */
export function bSplines(knots: readonly number[], degree: number, x: number): Float64Array {
  const inside = Math.min(Math.max(x, knots[degree]), knots[knots.length - degree - 1]);
  const values = bSplineDerivatives(knots, degree, inside, 0);
  return inside === x
    ? values
    : bSplineDerivatives(knots, degree, inside, 1).map((slope, j) => values[j] + slope * (x - inside));
}

/** Knots that cut a range into `intervals`, with `degree` more on each side. */
export const evenKnots = (low: number, high: number, intervals: number, degree: number): number[] =>
  Array.from(
    { length: intervals + 2 * degree + 1 },
    (_, j) => low + ((j - degree) * (high - low)) / intervals,
  );

function addOuter({ cols, data }: Matrix, row: Float64Array, weight: number): void {
  for (let i = 0; i < cols; i++)
    for (let j = 0; row[i] !== 0 && j < cols; j++) data[i * cols + j] += weight * row[i] * row[j];
}

/** DᵀD, for differences of the given order that may wrap around. */
export function differencePenalty(size: number, order: number, cyclic: boolean): Matrix {
  const penalty = zeros(size, size);
  for (let first = 0; first < size - (cyclic ? 0 : order); first++) {
    const row = new Float64Array(size);
    for (let k = 0, weight = 1; k <= order; weight *= -(order - k) / ++k) row[(first + k) % size] += weight;
    addOuter(penalty, row, 1);
  }
  return penalty;
}

/** The integrals of the products of the `order`-th derivatives. */
export function derivativePenalty(knots: readonly number[], degree: number, order: number): Matrix {
  const size = knots.length - degree - 1;
  const penalty = zeros(size, size);
  const { nodes, weights } = gaussLegendre(degree + 1);
  for (let j = degree; j < size; j++) {
    const width = knots[j + 1] - knots[j];
    for (const [i, node] of nodes.entries())
      addOuter(
        penalty,
        bSplineDerivatives(knots, degree, knots[j] + width * node, order),
        width * weights[i],
      );
  }
  return penalty;
}

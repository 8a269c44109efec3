import { concat, matmul, stack, type Traced, toTraced, where } from "@covary/autodiff";
import { indexList } from "@covary/core/internal";

export const filled = (value: number, ...shape: number[]): Traced => toTraced(value).broadcastTo(shape);
export const identity = (size: number): Traced =>
  toTraced(indexList(size).map((i) => indexList(size).map((j) => Number(i === j))));
export const diagonal = (values: Traced): Traced => identity(values.shape[0]).mul(values);
export const column = (vector: Traced): Traced => vector.reshape([vector.shape[0], 1]);
export const congruent = (map: Traced, matrix: Traced): Traced =>
  matmul(matmul(map, matrix), map.transpose());

export function kronecker(a: Traced, b: Traced): Traced {
  const [[m, n], [p, q]] = [a.shape, b.shape];
  return a
    .reshape([m, 1, n, 1])
    .mul(b.reshape([p, 1, q]))
    .reshape([m * p, n * q]);
}

export const blockDiagonal = (a: Traced, b: Traced): Traced =>
  concat([
    concat([a, filled(0, a.shape[0], b.shape[1])], 1),
    concat([filled(0, b.shape[0], a.shape[1]), b], 1),
  ]);

/** The covariance `factor` · diag(`weights`) · `factor`ᵀ. With weights in place of roots, a zero variance has a finite derivative. */
export interface Factored {
  readonly factor: Traced;
  readonly weights: Traced;
}

export const expand = ({ factor, weights }: Factored): Traced =>
  matmul(factor.mul(weights), factor.transpose());

/** Takes off one row at a time. Each gives a pivot, and the multiples of it that the later rows hold. */
function eliminate(
  matrix: Traced,
  step: (
    rest: Traced,
    j: number,
  ) => { pivot: Traced; below: () => Traced; next: (multiples: Traced) => Traced },
): Factored {
  const [size] = matrix.shape;
  const [columns, pivots]: Traced[][] = [[], []];
  for (let j = 0, rest = matrix; j < size; j++) {
    const { pivot, below, next } = step(rest, j);
    const head = toTraced(indexList(j + 1).map((i) => Number(i === j)));
    const multiples = j < size - 1 ? below() : undefined;
    columns.push(multiples ? concat([head, multiples]) : head);
    pivots.push(pivot);
    if (multiples) rest = next(multiples);
  }
  return { factor: stack(columns).transpose(), weights: stack(pivots) };
}

/** L D Lᵀ of a semi-definite matrix. A pivot within rounding of 0, or below `floor`, explains nothing. */
export function factorise(matrix: Traced, floor = 0): Factored {
  return eliminate(matrix, (rest, j) => {
    const pivot = rest.at(0).at(0);
    const counts = pivot.greater(matrix.at(j).at(j).mul(1e-14).add(floor));
    return {
      pivot: pivot.maximum(0),
      below: () => where(counts, rest.at(0).slice(1), 0).div(where(counts, pivot, 1)),
      next: (multiples) =>
        rest
          .slice(1)
          .slice(1, undefined, 1)
          .sub(column(multiples).mul(rest.at(0).slice(1))),
    };
  });
}

/** A square factor of the same covariance, by weighted Gram–Schmidt on the rows. Thornton and Bierman (1977). */
export function compress({ factor, weights }: Factored): Factored {
  return eliminate(factor, (rest) => {
    const weighted = rest.at(0).mul(weights);
    const pivot = weighted.dot(rest.at(0));
    return {
      pivot,
      below: () => rest.slice(1).mul(weighted).sum(1).div(pivot.add(1e-100)),
      next: (multiples) => rest.slice(1).sub(column(multiples).mul(rest.at(0))),
    };
  });
}

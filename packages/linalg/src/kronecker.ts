import { CovaryError, type Matrix, transpose, zeros } from "@covary/core";
import { cholesky, choleskySolve } from "./cholesky.ts";
import { symmetricEigen } from "./eigen.ts";
import { multiply } from "./multiply.ts";

/** A₁ ⊗ A₂ ⊗ …, kept as its factors. The last factor's index varies fastest. */
export interface Kronecker {
  readonly factors: readonly Matrix[];
  readonly rows: number;
  readonly cols: number;
  times(vector: Float64Array): Float64Array;
  transpose(): Kronecker;
  /** These three need positive definite factors. */
  cholesky(): Kronecker;
  solve(vector: Float64Array): Float64Array;
  logDeterminant(): number;
  /** For symmetric factors. Adding σ²I to the matrix adds σ² to each value. */
  eigen(): Promise<{ values: Float64Array; vectors: Kronecker }>;
  toMatrix(): Matrix;
}

function product(a: Matrix, b: Matrix): Matrix {
  const result = zeros(a.rows * b.rows, a.cols * b.cols);
  for (let i = 0; i < result.rows; i++) {
    const [rowA, rowB] = [Math.floor(i / b.rows) * a.cols, (i % b.rows) * b.cols];
    for (let j = 0; j < a.cols; j++) {
      for (let k = 0; k < b.cols; k++)
        result.data[i * result.cols + j * b.cols + k] = a.data[rowA + j] * b.data[rowB + k];
    }
  }
  return result;
}

export function kronecker(factors: readonly Matrix[]): Kronecker {
  if (factors.length === 0)
    throw new CovaryError("invalid-option", "kronecker has no factors. Give at least one matrix.");
  const rows = factors.reduce((size, factor) => size * factor.rows, 1);
  const cols = factors.reduce((size, factor) => size * factor.cols, 1);
  /** Applies each factor along the first axis, and moves that axis to the end. */
  const alongAxes = (
    vector: Float64Array,
    apply: (factor: Matrix, unfolded: Matrix) => Matrix,
  ): Float64Array => {
    if (vector.length !== cols)
      throw new CovaryError("shape-mismatch", `The vector has ${vector.length} entries, but needs ${cols}.`);
    return factors.reduce(
      (data, factor) =>
        transpose(apply(factor, { rows: factor.cols, cols: data.length / factor.cols, data })).data,
      vector,
    );
  };
  return {
    factors,
    rows,
    cols,
    times: (vector) => alongAxes(vector, (factor, unfolded) => multiply(factor, unfolded)),
    transpose: () => kronecker(factors.map(transpose)),
    cholesky: () => kronecker(factors.map((factor) => cholesky(factor))),
    solve: (vector) => alongAxes(vector, (factor, unfolded) => choleskySolve(cholesky(factor), unfolded)),
    logDeterminant: () =>
      factors.reduce((sum, factor) => {
        const diagonal = cholesky(factor).data.filter((_, at) => at % (factor.cols + 1) === 0);
        return sum + ((2 * rows) / factor.rows) * diagonal.reduce((logs, entry) => logs + Math.log(entry), 0);
      }, 0),
    async eigen() {
      const systems = await Promise.all(factors.map(symmetricEigen));
      const values = systems
        .map(({ values: data }): Matrix => ({ rows: 1, cols: data.length, data }))
        .reduce(product).data;
      return { values, vectors: kronecker(systems.map(({ vectors }) => vectors)) };
    },
    toMatrix: () => factors.reduce(product),
  };
}

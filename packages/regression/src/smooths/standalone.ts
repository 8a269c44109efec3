import { CovaryError, type Matrix, type Points, toMatrix, transpose, type Warning } from "@covary/core";
import { checkChoice, checkOptions, columnMoments, levelOf } from "@covary/core/internal";
import { kronecker, multiply } from "@covary/linalg";
import { basisAt, type Inputs } from "./basis.ts";
import { BASIS_OPTIONS, type BasisOptions } from "./basis-options.ts";
import { buildBasis } from "./build-basis.ts";
import { diagonalising, rowKronecker } from "./reparameterise.ts";
import { congruent, fallingEigen, fromRows, identity, nullSpace, rowsOf } from "./subspaces.ts";

type Values = Points | ReadonlyArray<string>;

/** Basis functions at the training points, a column each, with the penalty βᵀKβ on their coefficients. */
export interface SmoothBasis {
  readonly matrix: Matrix;
  readonly penalty: Matrix;
  readonly warnings: readonly Warning[];
  at(x: Values): Matrix;
}

/** These steps run in this order, and are all off by default. */
export interface SmoothBasisOptions extends BasisOptions {
  /** Brings the penalty to the size of the basis, as mgcv does. */
  readonly scalePenalty?: boolean;
  /** The function sums to 0 over the data, or also has no linear trend; the coefficients sum to 0; or Cβ = 0 for a matrix C. */
  readonly constraint?: "sum" | "trend" | "coefficients" | Points;
  /** Makes the penalty 1 on its range and 0 on the rest. */
  readonly diagonalize?: boolean;
}

const largestRowSum = (matrix: Matrix): number =>
  rowsOf(matrix).reduce(
    (most, row) =>
      Math.max(
        most,
        row.reduce((sum, value) => sum + Math.abs(value), 0),
      ),
    0,
  );

function constraintRows(
  constraint: NonNullable<SmoothBasisOptions["constraint"]>,
  basis: Matrix,
  x: Inputs,
): Matrix {
  const named =
    typeof constraint === "string" && checkChoice("constraint", constraint, ["sum", "trend", "coefficients"]);
  const trends = named === "trend" && "rows" in x ? rowsOf(multiply(x, basis, { transposeA: true })) : [];
  const rows =
    typeof constraint !== "string"
      ? toMatrix(constraint, "constraint")
      : fromRows([
          named === "coefficients" ? new Float64Array(basis.cols).fill(1) : columnMoments(basis).mean,
          ...trends,
        ]);
  if (rows.cols === basis.cols && rows.rows < rows.cols) return rows;
  throw new CovaryError(
    "shape-mismatch",
    `The constraint needs rows of ${basis.cols} values, and fewer rows than that.`,
  );
}

/** The basis and the penalty of a smooth, on their own. For `"mrf"`, `x` holds regions. */
export async function smoothBasis(x: Values, options: SmoothBasisOptions = {}): Promise<SmoothBasis> {
  checkOptions("smoothBasis", options, [...BASIS_OPTIONS, "scalePenalty", "constraint", "diagonalize"]);
  const { scalePenalty, constraint, diagonalize, ...own } = options;
  // toMatrix checks that all but regions are numbers.
  const read = (values: Values): Inputs =>
    own.bs === "mrf" && Array.isArray(values) ? { cells: values.map(levelOf) } : toMatrix(values as Points);
  const inputs = read(x);
  const { basis, penalty, rank, warnings = [] } = await buildBasis("The smooth", inputs, own);
  const rawAt = (values: Inputs): Matrix => {
    if ("cols" in values && "cols" in inputs && values.cols !== inputs.cols)
      throw new CovaryError(
        "shape-mismatch",
        `The points have ${values.cols} columns, but the basis has ${inputs.cols}.`,
      );
    return basisAt(basis, values, "x", () => own.bs);
  };
  const raw = rawAt(inputs);
  const factor = scalePenalty ? largestRowSum(raw) ** 2 / largestRowSum(transpose(penalty)) : 1;
  const scaled = { ...penalty, data: penalty.data.map((value) => value * factor) };
  let map = constraint ? nullSpace(constraintRows(constraint, raw, inputs)) : identity(raw.cols);
  if (diagonalize)
    map = multiply(map, (await diagonalising(congruent(scaled, map), constraint ? undefined : rank)).map);
  return {
    matrix: multiply(raw, map),
    penalty: congruent(scaled, map),
    warnings,
    at: (values) => multiply(rawAt(read(values)), map),
  };
}

/** The tensor product of some bases, with a penalty for each, divided by its largest eigenvalue. Constrained margins give the interaction alone. */
export async function tensorBasis(margins: readonly SmoothBasis[]): Promise<{
  readonly matrix: Matrix;
  readonly penalties: readonly Matrix[];
  at(xs: readonly Values[]): Matrix;
}> {
  const largest = await Promise.all(
    margins.map(async ({ penalty }) => (await fallingEigen(penalty, 1)).values[0]),
  );
  const joined = (matrices: readonly Matrix[]): Matrix => {
    if (matrices.length > 1 && matrices.every(({ rows }) => rows === matrices[0].rows))
      return rowKronecker(matrices);
    throw new CovaryError(
      "shape-mismatch",
      "A tensor product needs two or more margins, at the same number of points.",
    );
  };
  return {
    matrix: joined(margins.map(({ matrix }) => matrix)),
    penalties: margins.map((_, j) =>
      kronecker(
        margins.map(({ penalty }, k) =>
          k === j
            ? { ...penalty, data: penalty.data.map((value) => value / largest[j]) }
            : identity(penalty.rows),
        ),
      ).toMatrix(),
    ),
    at: (xs) => joined(margins.map((margin, j) => margin.at(xs[j]))),
  };
}

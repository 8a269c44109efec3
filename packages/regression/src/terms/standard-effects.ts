// Correlated group effects have their default prior on orthonormal combinations of their columns. So the intercept is that
// at the slopes' means, and no covariate's zero or unit and no factor's coding matters.

import { stack, type Traced, toTraced } from "@covary/autodiff";
import { type Matrix, transpose } from "@covary/core";
import { multiply, symmetricEigen } from "@covary/linalg";
import { dot } from "@covary/linalg/internal";
import { matrixOf } from "../design/product.ts";
import { fromRows, identity, rowsOf } from "../smooths/subspaces.ts";

/** Less than this share of a column is rounding error. */
const DEPENDENT = 1e-9;

/** Values at the rows, with the weights of the columns that make them. */
interface Combination {
  readonly values: Float64Array;
  readonly weights: Float64Array;
}

const meanProduct = (a: Float64Array, b: Float64Array): number => dot(a, b) / a.length;

const combined = (a: Combination, own: number, b: Combination, other: number): Combination => ({
  values: a.values.map((value, i) => own * value + other * b.values[i]),
  weights: a.weights.map((value, i) => own * value + other * b.weights[i]),
});

/** What `units` leave of it. Projecting twice keeps the digits. */
const residualOf = (column: Combination, units: readonly Combination[]): Combination =>
  [...units, ...units].reduce(
    (rest, unit) => combined(rest, 1, unit, -meanProduct(rest.values, unit.values)),
    column,
  );

/** By Gram–Schmidt: the further units that some columns add to the known ones. */
function addedUnits(columns: readonly Combination[], known: readonly Combination[]): Combination[] {
  const added: Combination[] = [];
  for (const column of columns) {
    const rest = residualOf(column, [...known, ...added]);
    const size = Math.sqrt(meanProduct(rest.values, rest.values));
    if (size > DEPENDENT * Math.sqrt(meanProduct(column.values, column.values)))
      added.push(combined(rest, 1 / size, rest, 0));
  }
  return added;
}

/** Any rotation of a term's units is as good, and its coding would choose one. The eigenvectors of Σ y z zᵀ do not depend on that. */
async function canonical(units: readonly Combination[], y: Float64Array): Promise<readonly Combination[]> {
  if (units.length < 2) return units;
  const weighted = units.map(({ values }) => values.map((value, i) => value * y[i]));
  const { vectors } = await symmetricEigen(
    fromRows(
      units.map((_, a) =>
        units.map((__, b) => meanProduct(weighted[Math.min(a, b)], units[Math.max(a, b)].values)),
      ),
    ),
  );
  return rowsOf(transpose(vectors)).map((vector) =>
    units.reduce((sum, unit, k) => combined(sum, Number(k > 0), unit, vector[k]), units[0]),
  );
}

/**
 * The M for which Z M has orthonormal columns in mean square: a constant first if Z spans one, and then each term in turn.
 * `terms` are the columns of Z, by term. Undefined if they are not independent.
 */
export async function standardisingMap(
  terms: ReadonlyArray<readonly Float64Array[]>,
  y: Matrix,
): Promise<Matrix | undefined> {
  const size = terms.flat().length;
  const axes = rowsOf(identity(size));
  const byTerm = terms.map((columns) =>
    columns.map((values) => ({ values, weights: axes.shift() ?? values })),
  );
  const ones = { values: new Float64Array(y.rows).fill(1), weights: new Float64Array(size) };
  const rest = residualOf(ones, addedUnits(byTerm.flat(), []));
  const units = meanProduct(rest.values, rest.values) < DEPENDENT ** 2 ? [combined(ones, 1, rest, -1)] : [];
  const response = rowsOf(transpose(y))[0];
  for (const columns of byTerm) units.push(...(await canonical(addedUnits(columns, units), response)));
  return units.length === size
    ? matrixOf(
        units.map(({ weights }) => weights),
        size,
      )
    : undefined;
}

/** From any root of a covariance matrix: the standard deviations, and the Cholesky factor of the correlations. */
export function scalesAndFactor(root: Traced): { sds: Traced; factor: Traced } {
  const [size] = root.shape;
  const sds = root.square().sum(1).sqrt();
  const units: Traced[] = [];
  const rows = Array.from({ length: size }, (_, i) => {
    let rest = root.at(i).div(sds.at(i));
    const entries = units.map((unit) => {
      const overlap = rest.dot(unit);
      rest = rest.sub(unit.mul(overlap));
      return overlap;
    });
    const length = rest.dot(rest).sqrt().maximum(1e-150);
    units.push(rest.div(length));
    return stack([...entries, length, ...new Array<Traced>(size - 1 - i).fill(toTraced(0))]);
  });
  return { sds, factor: stack(rows) };
}

/** M⁻¹ = (Z M)ᵀ Z / n, since Z M is orthonormal. */
export function inverseMap(columns: Matrix, standard: Matrix): Matrix {
  const product = multiply(standard, columns, { transposeA: true });
  return { ...product, data: product.data.map((value) => value / columns.rows) };
}

import { CovaryError, columnMoments, describeValue, type Matrix, zeros } from "@covary/core";

/** A fixed number, or a form whose coefficients are learned. */
export type MeanOption = number | "zero" | "constant" | "linear";

/** The prior mean: `offset` plus a combination of basis functions, a constant and standardised inputs. */
export interface Mean {
  readonly kind: "fixed" | "constant" | "linear";
  /** The fixed value, or else the mean of the response. */
  readonly offset: number;
  /** The inputs in the basis. Those that the others already determine are left out. */
  readonly terms: ReadonlyArray<{ readonly column: number; readonly centre: number; readonly scale: number }>;
}

/** An input is dropped from a linear mean if less than this share of its variance is its own. */
const COLLINEAR = 1e-10;

export function resolveMean(option: MeanOption, x: Matrix, y: Float64Array): Mean {
  if (option === "zero") return { kind: "fixed", offset: 0, terms: [] };
  if (typeof option === "number" && Number.isFinite(option))
    return { kind: "fixed", offset: option, terms: [] };
  if (option !== "constant" && option !== "linear") {
    throw new CovaryError(
      "invalid-option",
      `mean must be a finite number, "zero", "constant" or "linear", but is ${describeValue(option)}.`,
    );
  }
  const [offset] = columnMoments({ rows: y.length, cols: 1, data: y }).mean;
  return { kind: option, offset, terms: option === "linear" ? independentTerms(x) : [] };
}

/** Gram–Schmidt on the standardised columns. */
function independentTerms(x: Matrix): Mean["terms"] {
  const { mean, sd } = columnMoments(x);
  const dot = (a: Float64Array, b: Float64Array): number =>
    a.reduce((sum, value, i) => sum + value * b[i], 0);
  const directions: Float64Array[] = [];
  const terms = [];
  for (let column = 0; column < x.cols; column++) {
    if (sd[column] === 0) continue;
    let own = new Float64Array(x.rows).map(
      (_, i) => (x.data[i * x.cols + column] - mean[column]) / sd[column],
    );
    for (const direction of directions) {
      const overlap = dot(own, direction) / dot(direction, direction);
      own = own.map((value, i) => value - overlap * direction[i]);
    }
    if (dot(own, own) < COLLINEAR * x.rows) continue;
    directions.push(own);
    terms.push({ column, centre: mean[column], scale: sd[column] });
  }
  return terms;
}

export function basisSize({ kind, terms }: Mean): number {
  return kind === "fixed" ? 0 : 1 + terms.length;
}

/** The basis functions at each point, one per column. */
export function basisAt(mean: Mean, x: Matrix): Matrix {
  const basis = zeros(x.rows, basisSize(mean));
  basis.data.fill(1);
  mean.terms.forEach(({ column, centre, scale }, j) => {
    for (let i = 0; i < x.rows; i++)
      basis.data[i * basis.cols + j + 1] = (x.data[i * x.cols + column] - centre) / scale;
  });
  return basis;
}

/** The mean in the user's units: `mean`, or `intercept` and one `slope` per input. */
export function meanParameters(
  mean: Mean,
  coefficients: Float64Array,
  dimension: number,
): Record<string, number | number[]> {
  let intercept = mean.offset + (coefficients[0] ?? 0);
  if (mean.kind !== "linear") return { mean: intercept };
  const slope = new Array<number>(dimension).fill(0);
  mean.terms.forEach(({ column, centre, scale }, j) => {
    slope[column] = coefficients[j + 1] / scale;
    intercept -= slope[column] * centre;
  });
  return { intercept, slope };
}

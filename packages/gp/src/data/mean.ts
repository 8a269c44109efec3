import type { Graph } from "@covary/autodiff";
import { CovaryError, type Matrix, zeros } from "@covary/core";
import { columnMoments, describeValue } from "@covary/core/internal";
import type { MeanFunction } from "@covary/kernels";
import { compiledPointwise } from "../compilation/cache.ts";
import type { Regressor } from "./encoding.ts";
import { namedValues } from "./named-values.ts";

/** A fixed number, a form whose coefficients are learned, or a mean function. */
export type MeanOption = number | "zero" | "constant" | "linear" | MeanFunction;

/** A mean function at some values of its parameters. */
export interface Formula {
  readonly description: string;
  /** (x, parameters) → the value, followed by its derivative in each parameter */
  readonly graph: Graph;
  /** (parameters) → every named value */
  readonly values: Graph;
  readonly parameters: Float64Array;
}

/** The prior mean: an offset, plus a combination of basis functions. */
export interface Mean {
  readonly kind: "fixed" | "constant" | "linear" | "function";
  /** For each response, the fixed value or else its mean. */
  readonly offsets: readonly number[];
  /**
   * The inputs in the basis, after a constant; or the derivatives of the formula, which is added to the
   * offset. Those that the others already determine are left out.
   */
  readonly terms: ReadonlyArray<
    Omit<Regressor, "label"> & { readonly centre: number; readonly scale: number }
  >;
  readonly formula?: Formula;
  /** For stacked outputs under a likelihood: a further offset for each, by the index in the last column of the points. */
  readonly outputLevels?: readonly number[];
}

/** An input is dropped from a linear mean if less than this share of its variance is its own. */
const COLLINEAR = 1e-10;

/** `levels` has a value for each response, near which a learned mean lies. */
export function resolveMean(
  option: Exclude<MeanOption, MeanFunction>,
  x: Matrix,
  levels: readonly number[],
): Mean {
  if (option === "zero" || (typeof option === "number" && Number.isFinite(option)))
    return { kind: "fixed", offsets: levels.map(() => (option === "zero" ? 0 : option)), terms: [] };
  if (option !== "constant" && option !== "linear") {
    throw new CovaryError(
      "invalid-option",
      `mean must be a finite number, "zero", "constant", "linear" or a mean function, but is ${describeValue(option)}.`,
    );
  }
  return {
    kind: option,
    offsets: levels,
    terms: option === "linear" ? independentTerms(x, true) : [],
  };
}

const regressorAt = (x: Matrix, row: number, { column, level }: Omit<Regressor, "label">): number =>
  level === undefined ? x.data[row * x.cols + column] : Number(x.data[row * x.cols + column] === level);

export function designOf(x: Matrix, regressors: ReadonlyArray<Omit<Regressor, "label">>): Matrix {
  const design = zeros(x.rows, regressors.length);
  for (const [j, regressor] of regressors.entries())
    for (let i = 0; i < x.rows; i++) design.data[i * design.cols + j] = regressorAt(x, i, regressor);
  return design;
}

/** A constant plus a slope for each of the regressors. */
export function driftMean(regressors: readonly Regressor[], x: Matrix, levels: readonly number[]): Mean {
  const terms = independentTerms(designOf(x, regressors), true).map((term) => {
    const { label: _, ...regressor } = regressors[term.column];
    return { ...term, ...regressor };
  });
  return { kind: "linear", offsets: levels, terms };
}

/** Gram–Schmidt on the columns, scaled to a mean square of 1. */
export function independentTerms(x: Matrix, centred: boolean): Mean["terms"] {
  const moments = columnMoments(x);
  const mean = centred ? moments.mean : new Float64Array(x.cols);
  const sd = centred ? moments.sd : moments.sd.map((value, j) => Math.hypot(value, moments.mean[j]));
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
  return terms.length + Number(kind === "constant" || kind === "linear");
}

/** The formula's value and derivatives, a row per point. */
export function formulaAt({ graph, parameters, description }: Formula, x: Matrix): Matrix {
  const values = compiledPointwise(graph)(x, parameters);
  const at = values.data.findIndex((value) => !Number.isFinite(value));
  if (at < 0) return values;
  const row = Math.floor(at / values.cols);
  throw new CovaryError(
    "not-finite",
    `The mean ${description} is not finite at row ${row}. Check its formula and its starts.`,
    { place: { rows: [row] } },
  );
}

/** The offset of each response at each point. */
export function offsetsAt({ offsets, formula, outputLevels }: Mean, x: Matrix): Matrix {
  const result = zeros(x.rows, offsets.length);
  const values = formula && formulaAt(formula, x);
  offsets.forEach((offset, r) => {
    for (let i = 0; i < x.rows; i++)
      result.data[i * result.cols + r] = values ? offset + values.data[i * values.cols] : offset;
  });
  for (let i = 0; outputLevels && i < x.rows; i++)
    result.data[i] += outputLevels[x.data[(i + 1) * x.cols - 1]];
  return result;
}

/** The responses less their offsets, or zeros if there are none, and then the basis functions. */
export function columnsAt(mean: Mean, x: Matrix, y?: Matrix): Matrix {
  const { terms, formula } = mean;
  const responses = mean.offsets.length;
  const { rows, cols, data } = zeros(x.rows, responses + basisSize(mean));
  data.fill(1);
  const offsets = y && offsetsAt(mean, x).data;
  for (let r = 0; r < responses; r++) {
    for (let i = 0, at = r; i < rows; i++, at += responses)
      data[i * cols + r] = y && offsets ? y.data[at] - offsets[at] : 0;
  }
  const source = formula ? formulaAt(formula, x) : x;
  terms.forEach((term, j) => {
    for (let i = 0; i < rows; i++)
      data[(i + 1) * cols - terms.length + j] = (regressorAt(source, i, term) - term.centre) / term.scale;
  });
  return { rows, cols, data };
}

/** The mean in the user's units: `mean`, or `intercept` and a `slope` per regressor, response after response; or the formula's own. */
export function meanParameters(
  { kind, offsets, terms, formula }: Mean,
  coefficients: Float64Array,
  regressors: ReadonlyArray<Omit<Regressor, "label">>,
  scales: readonly number[],
): Record<string, number | number[]> {
  if (formula) return namedValues(formula.values, formula.parameters, "mean.");
  const coefficient = (j: number, r: number): number =>
    (coefficients[j * offsets.length + r] ?? 0) * scales[r];
  const slope = new Array<number>(offsets.length * regressors.length).fill(0);
  const levels = offsets.map((offset, r) =>
    terms.reduce(
      (total, { column, level, centre, scale }, j) => {
        const at =
          r * regressors.length +
          regressors.findIndex((each) => each.column === column && each.level === level);
        slope[at] = coefficient(j + 1, r) / scale;
        return total - slope[at] * centre;
      },
      offset * scales[r] + coefficient(0, r),
    ),
  );
  const level = levels.length === 1 ? levels[0] : levels;
  return kind === "linear" ? { intercept: level, slope } : { mean: level };
}

import { type Matrix, zeros } from "@covary/core";
import { choleskySolve, solveTriangular, tryCholesky } from "@covary/linalg";
import { dot } from "@covary/linalg/internal";

/** The objective is (n/2) ln Σ residual², which is minus a normal log likelihood with its variance profiled out, plus the priors. */
export interface Problem {
  residuals(values: Float64Array): Float64Array;
  readonly start: Float64Array;
  /** Of independent normal priors. A precision of 0 is none. */
  readonly centres: Float64Array;
  readonly precisions: Float64Array;
}

export interface Solution {
  readonly values: Float64Array;
  readonly squares: number;
  readonly count: number;
  /** The Gauss–Newton approximation to the Hessian. */
  readonly information: Matrix;
  readonly converged: boolean;
}

const STEP = 1e-5;
/** No value moves further at once, since most pass through a function that levels off. */
const LONGEST_STEP = 2;

/** An exact fit keeps a variance this far above 0. */
const squaresOf = (residuals: Float64Array): number => dot(residuals, residuals) + 1e-18 * residuals.length;

export function objectiveOf(
  { centres, precisions }: Problem,
  values: Float64Array,
  residuals: Float64Array,
): number {
  const prior = values.reduce((sum, value, k) => sum + precisions[k] * (value - centres[k]) ** 2, 0);
  return (residuals.length * Math.log(squaresOf(residuals)) + prior) / 2;
}

/** Levenberg–Marquardt, with the Jacobian by differences. It ends when a step gains less than `tolerance`. */
export function solve(problem: Problem, tolerance = 1e-3, iterations = 40): Solution {
  const { centres, precisions } = problem;
  const size = centres.length;
  let values = problem.start;
  let residuals = problem.residuals(values);
  const information = zeros(size, size);
  let converged = size === 0;
  for (let iteration = 0, damping = 1e-4; iteration < iterations && !converged; iteration++) {
    const base = residuals;
    const weight = base.length / squaresOf(base);
    const columns = Array.from(values, (value, k) => {
      const moved = problem.residuals(values.with(k, value + STEP));
      for (let i = 0; i < moved.length; i++) moved[i] = (moved[i] - base[i]) / STEP;
      return moved;
    });
    for (let j = 0; j < size; j++)
      for (let k = 0; k <= j; k++)
        information.data[j * size + k] = information.data[k * size + j] =
          weight * dot(columns[j], columns[k]) + (j === k ? precisions[k] : 0);
    const gradient = values.map(
      (value, k) => weight * dot(columns[k], base) + precisions[k] * (value - centres[k]),
    );
    if (!Number.isFinite(dot(information.data, information.data))) break;
    const before = objectiveOf(problem, values, base);
    converged = true;
    for (; damping < 1e8; damping *= 8) {
      const damped = information.data.map((value, at) =>
        at % (size + 1) === 0 ? value * (1 + damping) + 1e-9 : value,
      );
      const factor = tryCholesky({ ...information, data: damped });
      if (!factor) continue;
      const step = choleskySolve(factor, { rows: size, cols: 1, data: gradient }).data;
      // A value with no prior is linear, and may move any distance.
      const next = values.map(
        (value, k) =>
          value - (precisions[k] > 0 ? Math.max(-LONGEST_STEP, Math.min(LONGEST_STEP, step[k])) : step[k]),
      );
      const found = problem.residuals(next);
      const gain = before - objectiveOf(problem, next, found);
      if (!(gain > 0)) {
        if (dot(step, gradient) < tolerance / 100) break;
        continue;
      }
      [values, residuals] = [next, found];
      converged = gain < tolerance && damping < 10;
      damping = Math.max(damping / 8, 1e-8);
      break;
    }
  }
  return { values, squares: squaresOf(residuals), count: residuals.length, information, converged };
}

/** The true Hessian, by second differences over a tenth of each value's conditional sd. */
export function hessianOf(problem: Problem, { values, information }: Solution): Matrix {
  const size = values.length;
  const steps = values.map((_, k) =>
    Math.min(0.1 / Math.sqrt(information.data[k * (size + 1)]), problem.precisions[k] > 0 ? 0.02 : Infinity),
  );
  const at = (j: number, a: number, k: number, b: number): number => {
    const moved = values.map((value, i) => value + steps[i] * (a * Number(i === j) + b * Number(i === k)));
    return objectiveOf(problem, moved, problem.residuals(moved));
  };
  const hessian = zeros(size, size);
  for (let j = 0; j < size; j++)
    for (let k = 0; k <= j; k++)
      hessian.data[j * size + k] = hessian.data[k * size + j] =
        (at(j, 1, k, 1) - at(j, 1, k, -1) - at(j, -1, k, 1) + at(j, -1, k, -1)) / (4 * steps[j] * steps[k]);
  return hessian;
}

/** Rows whose outer products sum to the inverse of a precision matrix. Undefined if it has none. */
export function errorRows(precision: Matrix): Float64Array[] | undefined {
  const size = precision.rows;
  if (size === 0) return [];
  const factor = precision.data.every(Number.isFinite) ? tryCholesky(precision) : undefined;
  if (!factor) return undefined;
  const unit = zeros(size, size);
  for (let k = 0; k < size; k++) unit.data[k * (size + 1)] = 1;
  const { data } = solveTriangular(factor, unit);
  return Array.from({ length: size }, (_, k) => data.slice(k * size, (k + 1) * size));
}

/** Akaike's criterion, corrected for few rows. `free` counts the variance too. */
export function aiccOf({ squares, count }: Pick<Solution, "squares" | "count">, free: number): number {
  return count > free + 1
    ? count * Math.log(squares / count) + (2 * free * count) / (count - free - 1)
    : Infinity;
}

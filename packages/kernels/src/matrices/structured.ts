import { evaluate, toTraced } from "@covary/autodiff";
import { CovaryError, type Matrix, type Points, randomStream, toMatrix, toVector, zeros } from "@covary/core";
import { checkOptions, takeRows } from "@covary/core/internal";
import { cholesky, type Kronecker, kronecker, solveTriangular } from "@covary/linalg";
import { checkKernel } from "../create-kernel.ts";
import { Standalone } from "../evaluation/direct.ts";
import type { Kernel } from "../kernel.ts";

/** A grid's first point, with one coordinate running through `values`. */
export function alongAxis(origin: readonly number[], axis: number, values: ArrayLike<number>): Matrix {
  const points = zeros(values.length, origin.length);
  for (let i = 0; i < values.length; i++) points.data.set(origin.with(axis, values[i]), i * origin.length);
  return points;
}

/**
 * The matrices along the axes of a grid, scaled so that their Kronecker product is the grid's. Throws
 * if, at some test points, the kernel is not the product of its values along the axes.
 */
export function separate(
  matrixOf: (x: Matrix, y: Matrix) => Matrix,
  axes: readonly Float64Array[],
  name: string,
): Matrix[] {
  const origin = axes.map(([first]) => first);
  const lines = axes.map((values, axis) => alongAxis(origin, axis, values));
  const factors = lines.map((line) => matrixOf(line, line));
  const [variance] = factors[0].data;
  const scaled = factors.map((factor, axis) =>
    axis === 0 ? factor : { ...factor, data: factor.data.map((value) => value / variance) },
  );

  // Pairs a step or so apart, where the covariance has not yet died away.
  const { integer } = randomStream(0, "separable");
  const centres = Array.from({ length: 8 }, () => axes.map(({ length }) => integer(length)));
  const indices = centres.flatMap((centre) => [
    centre,
    centre.map((i, axis) => (i + 1 + integer(2)) % axes[axis].length),
  ]);
  const points = toMatrix(indices.map((index) => index.map((i, axis) => axes[axis][i])));
  const { data } = matrixOf(points, points);
  const separable = data.every((value, at) => {
    const [a, b] = [indices[Math.floor(at / indices.length)], indices[at % indices.length]];
    const product = scaled.reduce(
      (all, factor, axis) => all * factor.data[a[axis] * factor.cols + b[axis]],
      1,
    );
    return Math.abs(product - value) <= 1e-9 * Math.max(Math.abs(value), variance);
  });
  if (separable) return scaled;
  throw new CovaryError(
    "unsupported",
    `${name} is not a product of one kernel per axis. Use tensorProduct, or squaredExponential.`,
  );
}

/** A kernel's matrix on the grid of some axes, the last fastest, as a Kronecker product. */
export function gridMatrix(kernel: Kernel, axes: readonly Points[]): Kronecker {
  checkKernel("The first argument of gridMatrix", kernel);
  const values = axes.map((axis, i) => toVector(axis, `axis ${i}`));
  return kronecker(separate((x, y) => kernel.matrix(x, x === y ? undefined : y), values, `${kernel}`));
}

export interface NystromOptions {
  /** Rows of `x`, or the share of them to draw. */
  readonly landmarks: number | ArrayLike<number>;
  readonly seed?: number;
}

/** The rows, most informative first, that span the others to within rounding. It is Cholesky's method with pivoting. */
function independentRows({ rows, data }: Matrix): number[] {
  const left = Float64Array.from({ length: rows }, (_, i) => data[i * rows + i]);
  const largest = (): number => left.reduce((best, value, i) => (value > left[best] ? i : best), 0);
  const negligible = 16 * rows * Number.EPSILON * left[largest()];
  const [chosen, columns]: [number[], Float64Array[]] = [[], []];
  for (let pivot = largest(); left[pivot] > negligible && chosen.length < rows; pivot = largest()) {
    const column = data.slice(pivot * rows, (pivot + 1) * rows);
    for (const earlier of columns) for (let i = 0; i < rows; i++) column[i] -= earlier[i] * earlier[pivot];
    const root = Math.sqrt(left[pivot]);
    for (let i = 0; i < rows; i++) {
      column[i] /= root;
      left[i] -= column[i] ** 2;
    }
    left[pivot] = 0;
    chosen.push(pivot);
    columns.push(column);
  }
  return chosen;
}

/** Nyström's approximation K ≈ FᵀF, where `features` F has a column per point. Landmarks that add nothing are dropped. */
export function nystrom(
  kernel: Kernel,
  points: Points,
  options: NystromOptions,
): { features: Matrix; landmarks: Int32Array } {
  checkOptions("nystrom", options, ["landmarks", "seed"]);
  const x = toMatrix(points);
  const { landmarks: given, seed = 0 } = options;
  const rows =
    typeof given === "number"
      ? randomStream(seed, "nystrom").permutation(x.rows, Math.max(0, Math.ceil(given * x.rows)))
      : toVector(given, "landmarks");
  if (
    rows.length === 0 ||
    (typeof given === "number" && given > 1) ||
    !rows.every((row) => Number.isInteger(row) && row >= 0 && row < x.rows)
  )
    throw new CovaryError(
      "invalid-option",
      `landmarks must be a share above 0 and up to 1, or rows from 0 to ${x.rows - 1}.`,
    );
  const landmarks = Int32Array.from(
    independentRows(checkKernel("kernel", kernel).matrix(takeRows(x, rows))),
    (i) => rows[i],
  );
  const chosen = takeRows(x, landmarks);
  return { features: solveTriangular(cholesky(kernel.matrix(chosen)), kernel.matrix(chosen, x)), landmarks };
}

/** S(ω) at a row per angular frequency, where k(t) = (2π)^−D ∫ S(ω) exp(iω·t) dω. */
export function spectralDensity(kernel: Kernel, frequencies: Points): Float64Array {
  const omega = toMatrix(frequencies, "frequencies");
  const { set, functions } = new Standalone(checkKernel("kernel", kernel), omega.cols);
  if (functions.spectralDensity) return evaluate(set.atStart(functions.spectralDensity(toTraced(omega))));
  throw new CovaryError(
    "unsupported",
    `${kernel} has no known spectral density. Matérn and squared exponential kernels, and their sums, have one.`,
  );
}

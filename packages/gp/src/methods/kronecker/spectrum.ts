import { type Matrix, transpose, zeros } from "@covary/core";
import { JITTER } from "@covary/gp-priors/internal";
import { separate } from "@covary/kernels";
import { alongAxis } from "@covary/kernels/internal";
import { type Eigensystem, kronecker, multiply, symmetricEigen } from "@covary/linalg";
import { compiledCovariance } from "../../compilation/cache.ts";
import { detrend, fitTrend, type Trend } from "../../data/trend.ts";
import { entryOf, noiseVariances } from "../../model/noise.ts";
import { scaleRows } from "../features/projection.ts";
import type { PosteriorSource } from "../method.ts";
import { gridOf } from "./grid.ts";

/** C = Q diag(variances) Qᵀ, with Q the Kronecker product of the axes' eigenvectors. */
export interface Spectrum {
  /** The points along each axis, from the grid's first, and the kernel's variance at that one. */
  readonly lines: readonly Matrix[];
  readonly first: number;
  readonly systems: readonly Eigensystem[];
  /** The kernel's eigenvalues, and those with the noise. */
  readonly values: Float64Array;
  readonly variances: Float64Array;
  readonly whitened: Matrix;
  /** Qᵀ C⁻¹ (y − trend), a row per response. */
  readonly alpha: Matrix;
  readonly trend: Trend;
  readonly logLikelihood: number;
}

export const outerProduct = (vectors: readonly Float64Array[]): Float64Array =>
  kronecker(vectors.map((data) => ({ rows: 1, cols: data.length, data }))).toMatrix().data;

export async function spectrumOf({
  data,
  model,
  parameters,
}: Omit<PosteriorSource, "state">): Promise<Spectrum | undefined> {
  const { axes, cells } = gridOf(data.x);
  const { columns, responses } = data;
  const compiled = compiledCovariance(model.covariance);
  const lines = axes.map((values, axis) =>
    alongAxis(
      axes.map(([start]) => start),
      axis,
      values,
    ),
  );
  const factors = separate((x, y) => compiled.matrix(x, y, parameters), axes, model.kernel);
  const found = await Promise.all(factors.map(symmetricEigen));
  if (found.some(({ values }) => values[0] < -1e-8 * values[values.length - 1])) return undefined;
  const systems = found.map(({ values, vectors }) => ({
    values: values.map((value) => Math.max(value, 0)),
    vectors,
  }));
  const [first] = factors[0].data;
  const values = outerProduct(systems.map((system) => system.values));
  const noise = Math.max(entryOf(noiseVariances(model, parameters, data), 0), JITTER * first);
  const variances = values.map((value) => value + noise);

  const rotation = kronecker(systems.map(({ vectors }) => transpose(vectors)));
  const rotated = zeros(columns.cols, cells.length);
  for (let j = 0; j < columns.cols; j++) {
    const column = new Float64Array(cells.length);
    for (let i = 0; i < cells.length; i++) column[cells[i]] = columns.data[i * columns.cols + j];
    rotated.data.set(rotation.times(column), j * cells.length);
  }
  const inverseSds = variances.map((variance) => 1 / Math.sqrt(variance));
  const whitened = transpose(rotated);
  scaleRows(whitened, inverseSds);
  const trend = fitTrend(whitened, responses);
  const residuals = {
    rows: cells.length,
    cols: responses,
    data: detrend(whitened, responses, trend.coefficients),
  };
  const squares = residuals.data.reduce((sum, value) => sum + value * value, 0);
  const logLikelihood =
    -0.5 *
    (squares + responses * variances.reduce((sum, variance) => sum + Math.log(2 * Math.PI * variance), 0));
  scaleRows(residuals, inverseSds);
  return {
    lines,
    first,
    systems,
    values,
    variances,
    whitened,
    alpha: transpose(residuals),
    trend,
    logLikelihood,
  };
}

/**
 * Of minus the log likelihood: its gradient through the kernel, and its derivative in the noise variance. The
 * weights ½(C⁻¹ − ααᵀ) are contracted with all the factors but one, in the eigenbasis. Saatçi (2011), chapter 5.
 */
export function spectrumGradient(
  { model, parameters }: Omit<PosteriorSource, "state">,
  { lines, first, systems, values, variances, alpha }: Spectrum,
): { kernel: Float64Array; noise: number } {
  const cells = values.length;
  const diagonal = variances.map((variance) => alpha.rows / variance / 2);
  for (let at = 0; at < alpha.data.length; at++) diagonal[at % cells] -= alpha.data[at] ** 2 / 2;
  const kernel = new Float64Array(parameters.length);
  let stride = cells;
  systems.forEach(({ vectors }, axis) => {
    const size = vectors.rows;
    stride /= size;
    const others = outerProduct(
      systems.map((system, j) => (j === axis ? new Float64Array(size).fill(1) : system.values)),
    );
    const [unfolded, traces] = [zeros(size, alpha.data.length / size), new Float64Array(size)];
    for (let at = 0; at < alpha.data.length; at++) {
      const [i, cell] = [Math.floor(at / stride) % size, at % cells];
      unfolded.data[i * unfolded.cols + Math.floor(at / stride / size) * stride + (at % stride)] =
        alpha.data[at] * Math.sqrt(others[cell]);
      traces[i] += others[cell] / variances[cell];
    }
    const inner = multiply(unfolded, unfolded, { transposeB: true });
    inner.data.set(
      inner.data.map(
        (value, at) =>
          ((at % (size + 1) === 0 ? traces[at / (size + 1)] : 0) - value) / 2 / (axis > 0 ? first : 1),
      ),
    );
    const weights = multiply(multiply(vectors, inner), vectors, { transposeB: true });
    // Each factor but the first is divided by the variance at the first point.
    if (axis > 0)
      weights.data[0] -= diagonal.reduce((sum, weight, cell) => sum + weight * values[cell], 0) / first;
    for (const [p, partial] of compiledCovariance(model.covariance)
      .weightedGradient(lines[axis], weights, parameters)
      .entries())
      kernel[p] += partial;
  });
  return { kernel, noise: diagonal.reduce((a, b) => a + b) };
}

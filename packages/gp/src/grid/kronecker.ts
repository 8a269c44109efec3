import { cholesky, matmul, solveTriangular, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError, type Matrix, transpose, zeros } from "@covary/core";
import { checkOptions, damagedModelFile, indexRange, once, takeRows } from "@covary/core/internal";
import type { Expansion } from "@covary/gp-priors";
import { type KernelInstance, separate, squaredExponential } from "@covary/kernels";
import { alongAxis, overPairs } from "@covary/kernels/internal";
import { kronecker, multiply } from "@covary/linalg";
import { pause } from "@covary/parallel/internal";
import * as v from "valibot";
import { compiledCovariance } from "../compiled.ts";
import { noiseGradient } from "../exact/likelihood.ts";
import { leftOut } from "../exact/posterior.ts";
import type { GpMethod, Posterior, PosteriorSource } from "../methods/method.ts";
import { noiseOf, noiseVaries } from "../model.ts";
import { checkJointSize, jointOf, krigedOf } from "../projection/posterior.ts";
import type { Projected } from "../projection/projection.ts";
import { fitsTrend, trendSchema } from "../result/schema.ts";
import { learnByCriterion, notACovariance, TOLERANCE } from "../search.ts";
import { gridOf } from "./grid.ts";
import { outerProduct, type Spectrum, spectrumGradient, spectrumOf } from "./spectrum.ts";

type Source = Omit<PosteriorSource, "state">;

/** The most features held at once, over all the targets, and for a joint prediction. */
const BLOCK_VALUES = 2 ** 21;
const JOINT_VALUES = 2 ** 27;

const stateSchema = () => v.object({ trend: trendSchema(), logLikelihood: v.number() });

/** The features of a point are the outer product of its covariances along each axis, in the eigenbasis. */
function projectOnGrid(
  { model, parameters }: Source,
  { lines, first, systems, variances, whitened }: Spectrum,
  x: Matrix,
): Projected {
  const rotated = lines.map((line, axis) => {
    const moved = alongAxis(
      [...line.data.subarray(0, x.cols)],
      axis,
      x.data.filter((_, at) => at % x.cols === axis),
    );
    return multiply(
      compiledCovariance(model.covariance).matrix(moved, line, parameters),
      systems[axis].vectors,
    );
  });
  const scales = variances.map((variance) => first ** (1 - lines.length) / Math.sqrt(variance));
  const features = zeros(x.rows, scales.length);
  for (let i = 0; i < x.rows; i++) {
    const product = outerProduct(rotated.map(({ cols, data }) => data.subarray(i * cols, (i + 1) * cols)));
    for (let cell = 0; cell < scales.length; cell++)
      features.data[i * scales.length + cell] = product[cell] * scales[cell];
  }
  return { predicted: multiply(features, whitened), lost: transpose(features), regained: [] };
}

function posteriorOf(
  source: Source,
  state: v.InferOutput<ReturnType<typeof stateSchema>>,
  known?: Spectrum,
): Posterior {
  const { data, model, parameters } = source;
  const kernel = { covariance: model.covariance, parameters };
  const spectrum = once(async () => {
    const found = known ?? (await spectrumOf(source));
    if (found) return found;
    throw notACovariance(model);
  });
  return {
    state,
    trend: state.trend,
    logMarginalLikelihood: () => state.logLikelihood,
    async krige({ x, columns }, run) {
      const [errors, variance, all] = [
        zeros(x.rows, columns.cols),
        new Float64Array(x.rows),
        indexRange(x.rows),
      ];
      const chunk = Math.ceil(BLOCK_VALUES / data.x.rows);
      for (let first = 0; first < x.rows; first += chunk) {
        await pause(run.signal);
        const rows = all.subarray(first, first + chunk);
        const targets = { x: takeRows(x, rows), columns: takeRows(columns, rows) };
        const part = krigedOf(kernel, targets, projectOnGrid(source, await spectrum(), targets.x));
        errors.data.set(part.errors.data, first * columns.cols);
        variance.set(part.variance, first);
        run.report((first + rows.length) / x.rows);
      }
      return { errors, variance };
    },
    async joint(x) {
      checkJointSize(x.rows);
      if (x.rows * data.x.rows > JOINT_VALUES)
        throw new CovaryError(
          "too-large",
          `On this grid, a joint prediction is limited to ${Math.floor(JOINT_VALUES / data.x.rows)} points. Use fewer, or vecchia().`,
        );
      return jointOf(kernel, x, projectOnGrid(source, await spectrum(), x));
    },
    async leaveOneOut() {
      const { systems, variances, alpha } = await spectrum();
      const { cells } = gridOf(data.x);
      const squares = kronecker(
        systems.map(({ vectors }) => ({ ...vectors, data: vectors.data.map((value) => value * value) })),
      );
      const precisions = squares.times(variances.map((variance) => 1 / variance));
      const rotation = kronecker(systems.map(({ vectors }) => vectors));
      const byCell = zeros(alpha.rows, alpha.cols);
      for (let r = 0; r < alpha.rows; r++)
        byCell.data.set(
          rotation.times(alpha.data.subarray(r * alpha.cols, (r + 1) * alpha.cols)),
          r * alpha.cols,
        );
      return leftOut(
        data,
        takeRows(transpose(byCell), cells).data,
        Float64Array.from(cells, (cell) => precisions[cell]),
        noiseOf(model, parameters, data),
      );
    },
  };
}

/** f = (L₁ ⊗ L₂ ⊗ …) w. */
function expandOnGrid({ covariance }: KernelInstance, x: Matrix): Expansion {
  const { axes, cells } = gridOf(x);
  const origin = axes.map(([start]) => start);
  const lines = axes.map((values, axis) => toTraced(alongAxis(origin, axis, values)));
  const excess = covariance(toTraced(origin), toTraced(origin))
    .sqrt()
    .pow(1 - axes.length);
  const factors = lines.map((line) => {
    const index = toTraced(indexRange(line.shape[0]));
    return cholesky(
      overPairs(covariance, line, line).mul(
        index
          .equal(index.reshape([line.shape[0], 1]))
          .mul(1e-9)
          .add(1),
      ),
    );
  });
  return {
    size: x.rows,
    complete: false,
    values: (weights) =>
      factors
        .reduce(
          (values, factor) =>
            matmul(factor, values.reshape([factor.shape[0], x.rows / factor.shape[0]])).transpose(),
          weights,
        )
        .reshape([x.rows])
        .take(cells)
        .mul(excess),
    features(points) {
      const [count] = points.shape;
      const along = (axis: number): Traced => {
        const chosen = toTraced(origin.map((_, j) => Number(j === axis)));
        return solveTriangular(
          factors[axis],
          overPairs(covariance, lines[axis], points.mul(chosen).add(chosen.equal(0).mul(origin))),
        );
      };
      return factors
        .map((_, axis) => along(axis))
        .reduce((all, next) =>
          all
            .reshape([all.shape[0], 1, count])
            .mul(next)
            .reshape([all.shape[0] * next.shape[0], count]),
        )
        .mul(excess);
    },
    check: (matrixOf) => void separate(matrixOf, axes, "The kernel"),
  };
}

/**
 * The exact GP on a full grid, for a kernel that is a product over the axes. It factors each axis on its
 * own, so a 300 × 300 grid costs about as much as 300 points. The rows may come in any order.
 */
export function kroneckerGrid(options: Record<string, never> = {}): GpMethod {
  checkOptions("kroneckerGrid", options, []);
  return {
    name: "kronecker",
    usualKernel: () => squaredExponential({ anisotropy: "diagonal" }),
    check({ x, knownNoise }) {
      gridOf(x);
      if (knownNoise)
        throw new CovaryError(
          "unsupported",
          "A Kronecker grid needs the same noise at every point. Give one noiseSd.",
        );
    },
    learn(problem, starts, effort, run) {
      const { data, model } = problem;
      const forNoise = noiseGradient(model, { ...data, x: takeRows(data.x, [0]) });
      const criterion = async (parameters: Float64Array, gradient?: Float64Array): Promise<number> => {
        const spectrum = await spectrumOf({ data, model, parameters });
        if (spectrum && gradient) {
          const { kernel, noise } = spectrumGradient({ data, model, parameters }, spectrum);
          gradient.set(forNoise(parameters, Float64Array.of(noise)).map((slope, p) => slope + kernel[p]));
        }
        return spectrum ? -spectrum.logLikelihood : Infinity;
      };
      return learnByCriterion(
        problem,
        criterion,
        starts,
        TOLERANCE[effort] * Math.max(1, data.x.rows / 1000),
        run,
      );
    },
    async condition({ data, model }, parameters) {
      if (noiseVaries(model))
        throw new CovaryError(
          "unsupported",
          "A Kronecker grid needs the same noise for every output. Give one noiseSd.",
        );
      const spectrum = await spectrumOf({ data, model, parameters });
      if (!spectrum) throw notACovariance(model);
      return posteriorOf(
        { data, model, parameters },
        { trend: spectrum.trend, logLikelihood: spectrum.logLikelihood },
        spectrum,
      );
    },
    restore(source) {
      const { success, output } = v.safeParse(stateSchema(), source.state);
      if (success && fitsTrend(output.trend, source.data)) return posteriorOf(source, output);
      throw damagedModelFile("its trend is malformed");
    },
    expand: expandOnGrid,
  };
}

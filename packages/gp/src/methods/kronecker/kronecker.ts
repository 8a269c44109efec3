import type { Graph } from "@covary/autodiff";
import { CovaryError, type Matrix, transpose, zeros } from "@covary/core";
import { checkOptions, damagedModelFile, indexRange, once, takeRows } from "@covary/core/internal";
import { separate, squaredExponential } from "@covary/kernels";
import { alongAxis } from "@covary/kernels/internal";
import { kronecker, multiply } from "@covary/linalg";
import { pause } from "@covary/parallel/internal";
import * as v from "valibot";
import { compiledCovariance } from "../../compilation/cache.ts";
import { covarianceOf } from "../../model/model.ts";
import { noiseVariances, noiseVaries } from "../../model/noise.ts";
import { noiseGradient } from "../exact/likelihood.ts";
import { leaveOneOutMoments } from "../exact/posterior.ts";
import { checkJointSize, jointOf, krigedOf } from "../features/posterior.ts";
import type { Projected } from "../features/projection.ts";
import { learnByCriterion, notACovariance, TOLERANCE } from "../learning.ts";
import type { GpMethod, Posterior, PosteriorSource } from "../method.ts";
import { fitsTrend, trendSchema } from "../state-schema.ts";
import { expandOnGrid } from "./expansion.ts";
import { gridOf } from "./grid.ts";
import { outerProduct, type Spectrum, spectrumGradient, spectrumOf } from "./spectrum.ts";

type Source = Omit<PosteriorSource, "state">;

/** The most features held at once, over all the targets, and for a joint prediction. */
const BLOCK_VALUES = 2 ** 21;
const JOINT_VALUES = 2 ** 27;

const stateSchema = () => v.object({ trend: trendSchema(), logLikelihood: v.number() });

/** The features of a point are the outer product of its covariances along each axis, in the eigenbasis. `covariance` is the kernel or a term of it. */
function projectOnGrid(
  { covariance, parameters }: { readonly covariance: Graph; readonly parameters: Float64Array },
  { lines, systems, variances, whitened }: Spectrum,
  x: Matrix,
): Projected {
  const [first] = compiledCovariance(covariance).diagonal(takeRows(lines[0], [0]), parameters);
  const rotated = lines.map((line, axis) => {
    const moved = alongAxis(
      [...line.data.subarray(0, x.cols)],
      axis,
      x.data.filter((_, at) => at % x.cols === axis),
    );
    return multiply(compiledCovariance(covariance).matrix(moved, line, parameters), systems[axis].vectors);
  });
  const scales = variances.map((variance) => first ** (1 - lines.length) / Math.sqrt(variance));
  const features = zeros(x.rows, scales.length);
  for (let i = 0; i < x.rows; i++) {
    const product = outerProduct(rotated.map(({ cols, data }) => data.subarray(i * cols, (i + 1) * cols)));
    for (let cell = 0; cell < scales.length; cell++)
      features.data[i * scales.length + cell] = product[cell] * scales[cell];
  }
  return { predicted: multiply(features, whitened), whitenedCross: transpose(features), corrections: [] };
}

function posteriorOf(
  source: Source,
  state: v.InferOutput<ReturnType<typeof stateSchema>>,
  known?: Spectrum,
): Posterior {
  const { data, model, parameters } = source;
  const kernelOf = (term: number | undefined) => {
    const covariance = covarianceOf(model, term);
    const matrixOf = (x: Matrix, y: Matrix): Matrix =>
      compiledCovariance(covariance).matrix(x, y, parameters);
    if (term !== undefined) separate(matrixOf, gridOf(data.x).axes, model.terms[term].name);
    return { covariance, parameters };
  };
  const spectrum = once(async () => {
    const found = known ?? (await spectrumOf(source));
    if (found) return found;
    throw notACovariance(model);
  });
  return {
    state,
    trend: state.trend,
    logMarginalLikelihood: () => state.logLikelihood,
    async krige({ x, columns }, run, term) {
      const kernel = kernelOf(term);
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
        const part = krigedOf(kernel, targets, projectOnGrid(kernel, await spectrum(), targets.x));
        errors.data.set(part.errors.data, first * columns.cols);
        variance.set(part.variance, first);
        run.report((first + rows.length) / x.rows);
      }
      return { errors, variance };
    },
    async joint(x, _, term) {
      const kernel = kernelOf(term);
      checkJointSize(x.rows);
      if (x.rows * data.x.rows > JOINT_VALUES)
        throw new CovaryError(
          "too-large",
          `On this grid, a joint prediction is limited to ${Math.floor(JOINT_VALUES / data.x.rows)} points. Use fewer, or vecchia().`,
        );
      return jointOf(kernel, x, projectOnGrid(kernel, await spectrum(), x));
    },
    conditionOn: (other) => conditionOnGrid({ ...source, data: other }),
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
      return leaveOneOutMoments(
        data,
        takeRows(transpose(byCell), cells).data,
        Float64Array.from(cells, (cell) => precisions[cell]),
        noiseVariances(model, parameters, data),
      );
    },
  };
}

async function conditionOnGrid(source: Source): Promise<Posterior> {
  if (noiseVaries(source.model))
    throw new CovaryError(
      "unsupported",
      "A Kronecker grid needs the same noise for every output. Give one noiseSd.",
    );
  const spectrum = await spectrumOf(source);
  if (!spectrum) throw notACovariance(source.model);
  return posteriorOf(source, { trend: spectrum.trend, logLikelihood: spectrum.logLikelihood }, spectrum);
}

/**
 * The exact GP on a full grid, for a kernel that is a product over the axes. It factors each axis on its
 * own, so a 300 × 300 grid costs about as much as 300 points. The rows may come in any order.
 */
export function kroneckerGrid(options: Record<string, never> = {}): GpMethod {
  checkOptions("kroneckerGrid", options, []);
  return {
    name: "kronecker",
    needsAllRows: true,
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
          gradient.set(forNoise(parameters, Float64Array.of(noise)).map((partial, p) => partial + kernel[p]));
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
    condition: ({ data, model }, parameters) => conditionOnGrid({ data, model, parameters }),
    restore(source) {
      const { success, output } = v.safeParse(stateSchema(), source.state);
      if (success && fitsTrend(output.trend, source.data)) return posteriorOf(source, output);
      throw damagedModelFile("its trend is malformed");
    },
    expand: expandOnGrid,
  };
}

import { type Matrix, zeros } from "@covary/core";
import { JITTER } from "@covary/gp-priors/internal";
import { choleskyInverse, multiply, solveTriangular, tryCholesky } from "@covary/linalg";
import type { Run } from "@covary/parallel";
import type { TrainingSet } from "../../data/training-set.ts";
import { blockOf, detrend, type Trend, trendOf } from "../../data/trend.ts";
import { entryOf, noiseVariances } from "../../model/noise.ts";
import { logDeterminantOf } from "../exact/factorisation.ts";
import { cavities } from "../features/cavity.ts";
import { fastMeanOf, projectedPosterior } from "../features/posterior.ts";
import { learnByCriterion, notACovariance, TOLERANCE } from "../learning.ts";
import type { GpMethod, Posterior, PosteriorSource, Problem } from "../method.ts";
import { keepingProblem } from "../reconditioning.ts";
import { parseWeightState, projectionOf, type WeightState } from "./state.ts";
import type { Statistics } from "./statistics.ts";

interface Collapsed {
  /** Of the weights' precision, I + V Λ⁻¹ Vᵀ. */
  readonly factor: Matrix;
  /** The weights' mean, for each column. */
  readonly weights: Matrix;
  readonly trend: Trend;
  readonly logLikelihood: number;
}

/** Integrates the weights out. */
function collapse(
  { products, penalty }: Awaited<ReturnType<Statistics["at"]>>,
  { x, columns, responses }: TrainingSet,
): Collapsed | undefined {
  const size = products.rows - columns.cols;
  const [features, rest] = [
    [0, size],
    [size, products.rows],
  ];
  const precision = blockOf(products, features, features);
  for (let at = 0; at < size * size; at += size + 1) precision.data[at] += 1;
  const factor = tryCholesky(precision);
  if (!factor) return undefined;
  const explained = solveTriangular(factor, blockOf(products, features, rest));
  const taken = multiply(explained, explained, { transposeA: true }).data;
  const left = blockOf(products, rest, rest);
  left.data.set(left.data.map((value, at) => value - taken[at]));
  if (columns.cols > responses && !tryCholesky(blockOf(left, [responses, left.rows], [responses, left.rows])))
    return undefined;
  const trend = trendOf(left, responses);
  const squares = detrend(left, responses, trend.coefficients).reduce(
    (sum, value, at) => sum + (at < responses ** 2 && at % (responses + 1) === 0 ? value : 0),
    0,
  );
  const logLikelihood =
    -0.5 * (squares + responses * (logDeterminantOf(factor) + penalty + x.rows * Math.log(2 * Math.PI)));
  return { factor, weights: solveTriangular(factor, explained, { transpose: true }), trend, logLikelihood };
}

/** The derivative of minus the log likelihood in the products: ½ (R P⁻¹ + Σ e eᵀ), where e combines them into a response's residual. */
function cotangentsOf({ factor, weights, trend }: Collapsed, responses: number): Matrix {
  const size = factor.rows;
  const combinations = zeros(size + weights.cols, responses);
  combinations.data.set(detrend(weights, responses, trend.coefficients));
  for (let r = 0; r < responses; r++) combinations.data[(size + r) * responses + r] = -1;
  combinations.data.set(trend.coefficients, (size + responses) * responses);
  const cotangents = multiply(combinations, combinations, { transposeB: true });
  const inverse = choleskyInverse(factor).data;
  for (let i = 0; i < size; i++)
    for (let j = 0; j < size; j++)
      cotangents.data[i * cotangents.cols + j] += responses * inverse[i * size + j];
  return { ...cotangents, data: cotangents.data.map((value) => value / 2) };
}

function posteriorOf(source: Omit<PosteriorSource, "state">, state: WeightState): Posterior {
  const { data, model, parameters } = source;
  const { columns, responses } = data;
  const projection = projectionOf(source, state);
  const { features } = projection;
  return {
    ...projectedPosterior(source, projection),
    ...(features.kind === "kernel" && {
      fastMean: async () => fastMeanOf(source, { ...projection, features }, state.trend),
    }),
    state,
    trend: state.trend,
    logMarginalLikelihood: () => state.logLikelihood,
    leaveOneOut(run) {
      const noise = noiseVariances(model, parameters, data);
      return cavities(
        source,
        projection,
        state.trend,
        (entry, mean, unexplained) => {
          const row = Math.floor(entry / responses);
          const precision = 1 / (entryOf(noise, row) + (state.asNoise ? unexplained : 0) || JITTER);
          return [(columns.data[row * columns.cols + (entry % responses)] - mean) * precision, precision];
        },
        true,
        run,
      );
    },
  };
}

/** How a method with Gaussian noise gets its features. */
export interface FeatureSource {
  withStatistics<T>(problem: Problem, run: Run, work: (statistics: Statistics) => Promise<T>): Promise<T>;
  describe(problem: Problem): Pick<WeightState, "features" | "asNoise">;
}

export function collapsedMethod(name: string, source: FeatureSource): GpMethod {
  return {
    name,
    check() {},
    learn: (problem, starts, effort, run) =>
      source.withStatistics(problem, run, (statistics) => {
        const { data } = problem;
        const criterion = async (parameters: Float64Array, gradient?: Float64Array): Promise<number> => {
          const collapsed = collapse(await statistics.at(parameters), data);
          if (!collapsed) return Infinity;
          gradient?.set(
            await statistics.gradient(
              parameters,
              cotangentsOf(collapsed, data.responses),
              data.responses / 2,
            ),
          );
          return -collapsed.logLikelihood;
        };
        return learnByCriterion(
          problem,
          criterion,
          starts,
          TOLERANCE[effort] * Math.max(1, data.x.rows / 100),
          run,
        );
      }),
    condition: keepingProblem(async (problem, parameters, run) => {
      const { data, model } = problem;
      const collapsed = await source.withStatistics(problem, run, async (statistics) =>
        collapse(await statistics.at(parameters), data),
      );
      if (!collapsed) throw notACovariance(model);
      const { factor, weights, trend, logLikelihood } = collapsed;
      return posteriorOf(
        { data, model, parameters },
        {
          ...source.describe(problem),
          weights: weights.data,
          precisions: [factor.data],
          trend,
          logLikelihood,
        },
      );
    }),
    restore: (stored) => posteriorOf(stored, parseWeightState(stored)),
  };
}

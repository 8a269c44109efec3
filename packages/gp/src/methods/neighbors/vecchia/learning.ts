import type { Matrix } from "@covary/core";
import { perObject } from "@covary/core/internal";
import type { Minimum } from "@covary/inference";
import type { Run } from "@covary/parallel";
import type { DataSummary } from "../../../data/training-set.ts";
import { detrend } from "../../../data/trend.ts";
import { logPriorOf, scaleVariances } from "../../../model/model.ts";
import { isNoise } from "../../../model/noise.ts";
import { bestStart, minimize } from "../../learning.ts";
import type { Effort, Estimate, Problem } from "../../method.ts";
import { LOSSES, traceLoss } from "../objective/losses.ts";
import { learnInRounds } from "../objective/rounds.ts";
import { withTerms } from "../objective/terms.ts";
import { metricCache } from "../systems/metric-cache.ts";
import type { Neighborhoods } from "../systems/neighborhoods.ts";
import { coarseToFine, predecessorSearch, sampleTerms } from "../systems/ordering.ts";
import { VecchiaLikelihood } from "./likelihood.ts";

/** Tolerances are in units of log likelihood, for each term that was sampled. */
const EFFORT = {
  draft: { terms: 2000, rounds: 2, tolerance: 0.25 },
  final: { terms: 6000, rounds: 3, tolerance: 0.05 },
};
/** The final tolerance when no term is left out. */
const FULL_TOLERANCE = 1e-5;
/** Above this mean squared standardised error, the noise of a start is suspected of having collapsed. */
const GROSS_MISFIT = 10;

/** By fit, so that candidate kernels share searches, and what is gathered is dropped with the fit. */
const searchCacheOf = perObject((_fit: DataSummary, _key: string) => metricCache<Neighborhoods>());

/**
 * Maximises Vecchia's (1988) likelihood, in which each point is conditioned on its nearest predecessors
 * alone. On large data a weighted sample of the terms stands for them all.
 */
export async function learnByVecchia(
  problem: Problem,
  starts: readonly Float64Array[],
  neighbors: number,
  effort: Effort,
  run: Run,
): Promise<Estimate & { readonly curvature: Matrix | undefined }> {
  const { data, model, summary, seed } = problem;
  const { responses } = data;
  const n = data.x.rows;
  const neighborCount = Math.min(neighbors, n - 1);
  const settings = EFFORT[effort];
  const sample = sampleTerms(n, settings.terms);
  const count = sample.ranks.length;
  // A sampled likelihood is noisy in proportion to its weights, so there is no use in polishing it.
  const tolerance = effort === "final" && count === n ? FULL_TOLERANCE : (settings.tolerance * n) / count;
  const size = starts[0].length;
  const unit = Math.sqrt(summary.variance);

  const cached = searchCacheOf(summary, `${effort} ${neighborCount}`);
  const search = (point: Float64Array): Neighborhoods => {
    const parameters = point.slice(0, size);
    return cached(data.x, model, parameters, () =>
      predecessorSearch(data, model, parameters, seed, neighborCount)(sample.ranks),
    );
  };

  let curvature: Matrix | undefined;
  const learn = (
    neighborhoods: Neighborhoods,
    points: readonly Float64Array[],
    part: Run,
  ): Promise<Minimum> =>
    withTerms({ model, loss: traceLoss(LOSSES.lool, responses), neighborhoods }, part, async (termSums) => {
      const likelihood = new VecchiaLikelihood(problem, termSums, sample);
      const minimum = await minimize(
        problem,
        likelihood,
        await chooseStart(problem, likelihood, points),
        tolerance,
        part,
      );
      curvature = likelihood.curvature();
      return minimum;
    });

  const points = starts.map((start) =>
    Float64Array.of(...start, ...summary.coefficients.map((value) => value / unit)),
  );
  const { minimum } = await learnInRounds(points, settings.rounds, search, learn, run);
  const parameters = minimum.point.slice(0, size);

  const [residuals, order] = [
    detrend(data.columns, responses, summary.coefficients),
    coarseToFine(data.x, seed),
  ];
  const squares = sample.weights.reduce((sum, weight, i) => {
    const first = order[sample.ranks[i]] * responses;
    return residuals
      .subarray(first, first + responses)
      .reduce((total, value) => total + weight * value * value, sum);
  }, 0);
  const noiseOnly = -0.5 * n * responses * (Math.log(squares / n / responses) + 1);
  const logRatio = ((-minimum.value - logPriorOf(model, parameters) - noiseOnly) * count) / n;
  return {
    parameters,
    converged: minimum.converged,
    reason: minimum.reason,
    evidence: { logRatio, rows: count },
    curvature,
  };
}

async function chooseStart(
  { model, summary }: Problem,
  likelihood: VecchiaLikelihood,
  points: readonly Float64Array[],
): Promise<Float64Array> {
  // Each start is also tried with its variances rescaled to fit, so that a wrong overall scale does not rule it out.
  const tried = [...points];
  for (const point of model.amplitudes ? points : []) {
    tried.push(scaleVariances(model, point, Math.log((await likelihood.screen(point)).misfit)));
  }
  const start = await bestStart(model, tried, async (point) => (await likelihood.screen(point)).value);
  if ((await likelihood.assess(start)).misfit < GROSS_MISFIT) return start;

  // Duplicate rows in one sample of terms can drive the noise to its lower bound. If a later sample has replicates
  // that disagree, the gradient in the log of the noise is too small to recover, so larger values are tried directly.
  const raised = (model.coordinates.some(isNoise) ? [0.3, 0.03] : []).map((share) =>
    start.map((value, p) => {
      const coordinate = model.coordinates[p];
      const level = Math.log(share * Math.sqrt(summary.variance));
      return coordinate && isNoise(coordinate)
        ? Math.min(Math.max(level, coordinate.lower), coordinate.upper)
        : value;
    }),
  );
  return bestStart(
    model,
    [start, ...raised, ...points],
    async (point) => (await likelihood.assess(point)).value,
  );
}

import { type Matrix, zeros } from "@covary/core";
import type { Minimum } from "@covary/inference";
import { BATCH_WIDTH, multiply } from "@covary/linalg";
import { perObject } from "../memo.ts";
import type { Effort, Estimate, Problem, Run } from "../method.ts";
import { scalarsOf, scaleVariances } from "../model.ts";
import { bestStart, minimize, scalarsWithGradients } from "../search.ts";
import { evenlySpaced } from "../spacing.ts";
import type { DataSummary } from "../training-set.ts";
import { detrend } from "../trend.ts";
import { metricCache } from "./metric-cache.ts";
import type { Neighborhoods } from "./neighborhoods.ts";
import { coarseToFine, predecessorSearch, sampleTerms, type TermSample } from "./ordering.ts";
import { learnInRounds } from "./rounds.ts";
import { withTerms } from "./terms.ts";

/** Tolerances are in units of log likelihood, for each term that was sampled. */
const EFFORT = {
  draft: { terms: 2000, rounds: 2, tolerance: 0.25 },
  final: { terms: 6000, rounds: 3, tolerance: 0.05 },
};
/** The final tolerance when no term is left out. */
const FULL_TOLERANCE = 1e-5;
/** Starts differ so much that this many batches tell them apart. */
const SCREENING_BATCHES = 24;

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
  const n = data.x.rows;
  const neighborCount = Math.min(neighbors, n - 1);
  const settings = EFFORT[effort];
  const sample = sampleTerms(n, settings.terms);
  const count = sample.ranks.length;
  // A sampled likelihood is noisy in proportion to its weights, so there is no use in polishing it.
  const tolerance = effort === "final" && count === n ? FULL_TOLERANCE : (settings.tolerance * n) / count;
  const size = starts[0].length;
  // The trend's coefficients follow the parameters, in units of the response's spread.
  const unit = Math.sqrt(summary.variance);
  const scalarsAt = scalarsWithGradients(model);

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
    withTerms({ model, loss: "lool", neighborhoods }, part, async (termSums) => {
      const sumsAt = (point: Float64Array, batches?: number[]): Promise<Matrix> =>
        termSums(
          {
            parameters: point.slice(0, size),
            coefficients: point.slice(size).map((value) => value * unit),
            scale: 1,
            quadratic: 0,
          },
          batches,
        );
      const screened = evenlySpaced(neighborhoods.batches, SCREENING_BATCHES);
      const screen = async (point: Float64Array): Promise<{ loss: number; misfit: number }> => {
        const { cols, data: sums } = await sumsAt(point, screened);
        const total = (entry: (row: number) => number): number =>
          screened.reduce((sum, batch, row) => sum + sample.weights[batch * BATCH_WIDTH] * entry(row), 0);
        return {
          loss: total((row) => sums[row * cols]),
          misfit: total((row) => misfitOf(sums[(row + 1) * cols - 1])) / total(() => 1),
        };
      };
      // A start whose variances are all out by one factor is easily mended, and would otherwise lose unfairly.
      const tried = [...points];
      for (const point of model.amplitudes ? points : []) {
        tried.push(scaleVariances(model, point, Math.log((await screen(point)).misfit)));
      }
      const start = await bestStart(model, tried, async (point) => (await screen(point)).loss);

      // Minus the log likelihood, less its constant, and minus the log prior.
      const evaluate = async (point: Float64Array, gradient: Float64Array): Promise<number> => {
        const total = weightedTotal(
          await sumsAt(point),
          sample,
          point.map((_, p) => (p < size ? 0.5 : 0.5 * unit)),
        );
        const { logPrior, priorGradient } = scalarsAt(point.slice(0, size));
        gradient.set(total.gradient.map((value, p) => value - (priorGradient[p] ?? 0)));
        curvature = total.information;
        return total.value / 2 - logPrior;
      };
      return minimize(problem, { evaluate, curvature: () => curvature }, start, tolerance, part);
    });

  const points = starts.map((start) =>
    Float64Array.of(...start, ...summary.coefficients.map((value) => value / unit)),
  );
  const { minimum } = await learnInRounds(points, settings.rounds, search, learn, run);
  const parameters = minimum.point.slice(0, size);

  const [residuals, order] = [detrend(data.columns, summary.coefficients), coarseToFine(data.x, seed)];
  const squares = sample.weights.reduce(
    (sum, weight, i) => sum + weight * residuals[order[sample.ranks[i]]] ** 2,
    0,
  );
  const noiseOnly = -0.5 * n * (Math.log(squares / n) + 1);
  const logRatio = ((-minimum.value - scalarsOf(model, parameters).logPrior - noiseOnly) * count) / n;
  return {
    parameters,
    converged: minimum.converged,
    reason: minimum.reason,
    evidence: { logRatio, rows: count },
    curvature,
  };
}

/** A batch's mean squared standardised error z², from its loss's derivative in the scale, which is Σ(1 − z²). */
function misfitOf(scaleDerivative: number): number {
  return 1 - scaleDerivative / BATCH_WIDTH;
}

/**
 * Sums the batches, with each derivative times its factor. The batches' gradients are independent,
 * so their scatter estimates the information (Berndt et al. 1974), if there are enough of them.
 */
function weightedTotal(
  { rows, cols, data }: Matrix,
  { weights }: TermSample,
  factors: Float64Array,
): { value: number; gradient: Float64Array; information: Matrix | undefined } {
  const size = factors.length;
  const gradient = new Float64Array(size);
  let value = 0;
  for (let batch = 0; batch < rows; batch++) {
    const weight = weights[batch * BATCH_WIDTH];
    value += weight * data[batch * cols];
    for (let p = 0; p < size; p++) gradient[p] += weight * factors[p] * data[batch * cols + 1 + p];
  }
  if (rows < 4 * size) return { value, gradient, information: undefined };

  const scatter = zeros(rows, size);
  for (let batch = 0; batch < rows; batch++) {
    // Where errors are too large, the scatter exceeds the curvature by their mean square.
    const misfit = Math.max(1, misfitOf(data[(batch + 1) * cols - 1]));
    const root = Math.sqrt(weights[batch * BATCH_WIDTH] / misfit);
    for (let p = 0; p < size; p++)
      scatter.data[batch * size + p] = root * factors[p] * data[batch * cols + 1 + p];
  }
  return { value, gradient, information: multiply(scatter, scatter, { transposeA: true }) };
}

import { type Matrix, zeros } from "@covary/core";
import type { Objective } from "@covary/inference";
import { BATCH_WIDTH, multiply } from "@covary/linalg";
import type { Estimate, Problem, Run } from "../method.ts";
import { scalarsOf } from "../model.ts";
import { bestStart, minimize, scalarsWithGradients } from "../search.ts";
import { detrend } from "../trend.ts";
import { coarseToFine, predecessorSearch, sampleTerms, type TermSample } from "./ordering.ts";
import { learnInRounds } from "./rounds.ts";
import { searchSpace } from "./search-space.ts";
import { type TermList, TermsJob } from "./terms.ts";

const EFFORT = {
  draft: { terms: Number(process.env.DT ?? 2000), rounds: 2, tolerance: 0.1 },
  final: { terms: Number(process.env.FT ?? 8000), rounds: 3, tolerance: 0.01 },
};
/** The tolerance when no term is left out, in units of log likelihood. */
const FULL_TOLERANCE = 1e-5;

/**
 * Maximises Vecchia's (1988) likelihood, in which each point is conditioned on its nearest predecessors
 * alone. On large data a weighted sample of the terms stands for them all.
 */
export async function learnByVecchia(
  problem: Problem,
  starts: readonly Float64Array[],
  neighbors: number,
  effort: "draft" | "final",
  run: Run,
): Promise<Estimate & { readonly curvature: Matrix | undefined }> {
  const { data, model, summary, seed } = problem;
  const n = data.x.rows;
  const neighborCount = Math.min(neighbors, n - 1);
  const settings = EFFORT[effort];
  const sample = sampleTerms(n, settings.terms, BATCH_WIDTH);
  const count = sample.ranks.length;
  // A sampled likelihood is noisy in proportion to its weights, so there is no use in polishing it.
  const tolerance = effort === "final" && count === n ? FULL_TOLERANCE : (settings.tolerance * n) / count;
  const size = model.starts[0].length;

  const { covariance, scalars } = model;
  const job = new TermsJob({ x: data.x, columns: data.columns, model: { covariance, scalars }, loss: "loolUnscaled", neighborCount }, 20 * count, run);
  try {
    const order = coarseToFine(data.x, seed);
    const search = (point: Float64Array): TermList =>
      predecessorSearch(searchSpace(model, point.slice(0, size), data.x).points, order, neighborCount)(sample.ranks);
    // The trend's coefficients follow the parameters, in units of the response's spread.
    const unit = Math.sqrt(summary.variance);
    const points = starts.map((start) => Float64Array.of(...start, ...summary.coefficients.map((value) => value / unit)));
    const likelihood = new VecchiaLikelihood(problem, job, sample, unit);

    const terms = search(points[0]);
    const point = await bestStart(model, points, (start) => likelihood.over(terms).evaluate(start, start.slice()));
    const minimum = await learnInRounds(
      { point, terms },
      settings.rounds,
      search,
      (list, start, part) => minimize(problem, likelihood.over(list), start, tolerance, part),
      run,
    );

    const parameters = minimum.point.slice(0, size);
    const residuals = detrend(data.columns, summary.coefficients);
    const squares = sample.weights.reduce((sum, weight, i) => sum + weight * residuals[order[sample.ranks[i]]] ** 2, 0);
    const noiseOnly = -0.5 * n * (Math.log(squares / n) + 1);
    const logRatio = ((-minimum.value - scalarsOf(model, parameters).logPrior - noiseOnly) * count) / n;
    const { converged, reason } = minimum;
    return { parameters, converged, reason, evidence: { logRatio, rows: count }, curvature: likelihood.curvature };
  } finally {
    job.close();
  }
}

/** Minus the log likelihood, less its constant, and the log prior. */
class VecchiaLikelihood {
  /** The information at the latest point, where the data are enough to estimate it. */
  curvature: Matrix | undefined;
  readonly #scalarsAt: ReturnType<typeof scalarsWithGradients>;
  readonly #size: number;
  readonly #job: TermsJob;
  readonly #sample: TermSample;
  readonly #unit: number;

  constructor({ model }: Problem, job: TermsJob, sample: TermSample, unit: number) {
    this.#scalarsAt = scalarsWithGradients(model);
    this.#size = model.starts[0].length;
    this.#job = job;
    this.#sample = sample;
    this.#unit = unit;
  }

  over(terms: TermList): Objective {
    const evaluate = async (point: Float64Array, gradient: Float64Array): Promise<number> => {
      const parameters = point.slice(0, this.#size);
      const coefficients = point.slice(this.#size).map((value) => value * this.#unit);
      const sums = await this.#job.evaluate(terms, { parameters, coefficients, scale: 1, quadratic: 0 });
      const { logPrior, priorGradient } = this.#scalarsAt(parameters);
      const value = this.#total(sums, gradient);
      for (let p = 0; p < this.#size; p++) gradient[p] -= priorGradient[p];
      if(process.env.DBG) console.log(value.toFixed(1), [...point].map(v=>v.toFixed(2)).join(" "));
      return value - logPrior;
    };
    return { evaluate, curvature: () => this.curvature };
  }

  /** Sums the batches. Their gradients are independent, so their scatter estimates the information (Berndt et al. 1974). */
  #total({ rows, cols, data }: Matrix, gradient: Float64Array): number {
    const size = gradient.length;
    const weightOf = (batch: number): number => this.#sample.weights[batch * BATCH_WIDTH];
    const slope = (batch: number, p: number): number => 0.5 * data[batch * cols + 1 + p] * (p < this.#size ? 1 : this.#unit);
    let value = 0;
    let totalWeight = 0;
    gradient.fill(0);
    for (let batch = 0; batch < rows; batch++) {
      totalWeight += weightOf(batch);
      value += 0.5 * weightOf(batch) * data[batch * cols];
      for (let p = 0; p < size; p++) gradient[p] += weightOf(batch) * slope(batch, p);
    }
    if (rows >= 4 * size) {
      const scatter = zeros(rows, size);
      for (let batch = 0; batch < rows; batch++) {
        for (let p = 0; p < size; p++) {
          scatter.data[batch * size + p] = Math.sqrt(weightOf(batch)) * (slope(batch, p) - gradient[p] / totalWeight);
        }
      }
      this.curvature = multiply(scatter, scatter, { transposeA: true });
    }
    return value;
  }
}

import { type Matrix, randomStream, takeRows } from "@covary/core";
import { kdTree } from "@covary/neighbors";
import type { Estimate, Problem, Run } from "../method.ts";
import type { TrainableModel } from "../model.ts";
import { bestStart, minimize, scalarsWithGradients } from "../search.ts";
import { detrend } from "../trend.ts";
import type { LossName } from "./losses.ts";
import { learnInRounds } from "./rounds.ts";
import { searchSpace } from "./search-space.ts";
import { type TermList, TermsJob } from "./terms.ts";

interface Settings {
  readonly neighbors: number;
  readonly batchSize: number;
  readonly loss: LossName;
  readonly effort: "draft" | "final";
}

/** Tolerances are in units of log likelihood. */
const EFFORT = { draft: { rounds: 2, tolerance: 1e-1 }, final: { rounds: 3, tolerance: 1e-3 } };
const LIKELIHOODS: readonly LossName[] = ["lool", "loolUnscaled", "looph"];
const NO_COEFFICIENTS = new Float64Array(0);

/** Minimises a leave-one-out loss on the residuals from the least-squares trend. */
export async function learnByLeavingOut(problem: Problem, starts: readonly Float64Array[], settings: Settings, run: Run): Promise<Estimate> {
  const { data, model, summary, seed } = problem;
  const { x } = data;
  const neighborCount = Math.min(settings.neighbors, x.rows - 1);
  const rows = randomStream(seed, "batch").permutation(x.rows, settings.batchSize);
  const residuals = detrend(data.columns, summary.coefficients);
  const { covariance, scalars } = model;
  const columns = { rows: x.rows, cols: 1, data: residuals };
  const job = new TermsJob({ x, columns, model: { covariance, scalars }, loss: settings.loss, neighborCount }, 80 * rows.length, run);
  try {
    const search = (parameters: Float64Array): TermList => {
      const { points } = searchSpace(model, parameters, x);
      return { rows, neighbors: kdTree(points).search(takeRows(points, rows), neighborCount, { exclude: rows, sorted: false }).indices };
    };
    let terms = search(starts[0]);
    const batch = new LeaveOneOut(model, job, settings.loss);
    const point = await bestStart(model, starts, (start) => batch.evaluate(terms, start, start.slice()));
    const { rounds, tolerance } = EFFORT[settings.effort];
    const learn = (list: TermList, start: Float64Array, part: Run) => {
      terms = list;
      return minimize(problem, { evaluate: (parameters, gradient) => batch.evaluate(list, parameters, gradient) }, start, tolerance, part);
    };
    const minimum = await learnInRounds({ point, terms }, rounds, search, learn, run);
    const parameters = await batch.rescale(terms, minimum.point);

    const meanSquare = rows.reduce((sum, row) => sum + residuals[row] ** 2, 0) / rows.length;
    const fitted = await batch.loss(terms, parameters);
    const logRatio = 0.5 * (rows.length * (Math.log(meanSquare) + 1) - fitted);
    const evidence = settings.loss === "lool" ? { logRatio, rows: rows.length } : undefined;
    return { parameters, converged: minimum.converged, reason: minimum.reason, evidence };
  } finally {
    job.close();
  }
}

function columnSums({ rows, cols, data }: Matrix): Float64Array {
  const sums = new Float64Array(cols);
  for (let i = 0; i < rows * cols; i++) sums[i % cols] += data[i];
  return sums;
}

/**
 * The analytic scale is s = mean of yᵀC⁻¹y / k over the neighbourhoods. Here the kernel carries its
 * own variance, so the estimate is met when s = 1: a penalty holds s there while the loss is minimised,
 * and a last step makes it exact. If the user fixed the variance, s plays no part.
 */
class LeaveOneOut {
  readonly #model: TrainableModel;
  readonly #job: TermsJob;
  readonly #isLikelihood: boolean;
  readonly #scalarsAt: ReturnType<typeof scalarsWithGradients>;

  constructor(model: TrainableModel, job: TermsJob, loss: LossName) {
    this.#model = model;
    this.#job = job;
    this.#isLikelihood = LIKELIHOODS.includes(loss);
    this.#scalarsAt = scalarsWithGradients(model);
  }

  async loss(terms: TermList, parameters: Float64Array): Promise<number> {
    return (await this.#sum(terms, parameters, 1, 0))[0];
  }

  async evaluate(terms: TermList, parameters: Float64Array, gradient: Float64Array): Promise<number> {
    const { scale, logGradient } = await this.#scale(terms, parameters);
    const sums = await this.#sum(terms, parameters, scale, 0);
    const { logPrior, priorGradient } = this.#scalarsAt(parameters);
    const count = terms.rows.length;
    // A loss in the response's units is minimised through its logarithm, so that one tolerance suits all.
    const [loss, slope] = this.#isLikelihood ? [sums[0] / 2, 0.5] : [(count / 2) * Math.log(sums[0]), count / 2 / sums[0]];
    // The curvature that the neighbourhoods' own likelihood has in ln s.
    const stiffness = terms.neighbors.length / 2;
    const forLogScale = slope * sums[sums.length - 1] * scale + stiffness * Math.log(scale);
    gradient.set(logGradient.map((value, p) => slope * sums[1 + p] + forLogScale * value - priorGradient[p]));
    return loss + (stiffness / 2) * Math.log(scale) ** 2 - logPrior;
  }

  /** Moves the variance, and the noise with it if that is learned, until s = 1. */
  async rescale(terms: TermList, start: Float64Array): Promise<Float64Array> {
    const { amplitudes, coordinates } = this.#model;
    const direction = coordinates.map(({ name }, p) => (amplitudes?.includes(p) ? 1 : name === "noiseSd" ? 0.5 : 0));
    let parameters = start;
    for (let step = 0; step < 30; step++) {
      const { scale, logGradient } = await this.#scale(terms, parameters);
      const slope = direction.reduce((sum: number, weight, p) => sum + weight * logGradient[p], 0);
      if (!(Math.abs(Math.log(scale)) > 1e-12 && slope < 0)) break;
      const move = Math.max(-2, Math.min(2, -Math.log(scale) / slope));
      const moved = parameters.map((value, p) => value + move * direction[p]);
      parameters = moved.map((value, p) => Math.min(Math.max(value, coordinates[p].lower), coordinates[p].upper));
    }
    return parameters;
  }

  /** s, and the gradient of ln s. */
  async #scale(terms: TermList, parameters: Float64Array): Promise<{ scale: number; logGradient: Float64Array }> {
    if (!this.#model.amplitudes) return { scale: 1, logGradient: new Float64Array(parameters.length) };
    const sums = await this.#sum(terms, parameters, 1, 1);
    return { scale: sums[0] / terms.neighbors.length, logGradient: parameters.map((_, p) => sums[1 + p] / sums[0]) };
  }

  async #sum(terms: TermList, parameters: Float64Array, scale: number, quadratic: 0 | 1): Promise<Float64Array> {
    return columnSums(await this.#job.evaluate(terms, { parameters, coefficients: NO_COEFFICIENTS, scale, quadratic }));
  }
}

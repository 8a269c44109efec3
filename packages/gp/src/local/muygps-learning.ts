import { type Matrix, randomStream, takeRows } from "@covary/core";
import type { Minimum } from "@covary/inference";
import { kdTree } from "@covary/neighbors";
import type { Run } from "@covary/parallel";
import type { Effort, Estimate, Problem } from "../method.ts";
import { scaleVariances, type TrainableModel, varianceDirection } from "../model.ts";
import { bestStart, minimize, scalarsWithGradients } from "../search.ts";
import { detrend } from "../trend.ts";
import type { LossName } from "./losses.ts";
import { metricCache } from "./metric-cache.ts";
import { gatherNeighborhoods, type Neighborhoods } from "./neighborhoods.ts";
import { learnInRounds } from "./rounds.ts";
import { searchSpace } from "./search-space.ts";
import { type TermSums, withTerms } from "./terms.ts";

interface Settings {
  readonly neighbors: number;
  readonly batchSize: number;
  readonly loss: LossName;
  readonly effort: Effort;
}

/** Tolerances are in units of log likelihood. */
const EFFORT = { draft: { rounds: 2, tolerance: 1e-1 }, final: { rounds: 3, tolerance: 1e-3 } };
const LIKELIHOODS: readonly LossName[] = ["lool", "loolUnscaled", "looph"];
const NO_COEFFICIENTS = new Float64Array(0);

/** Minimises a leave-one-out loss on the residuals from the least-squares trend. */
export async function learnByLeavingOut(
  problem: Problem,
  starts: readonly Float64Array[],
  settings: Settings,
  run: Run,
): Promise<Estimate> {
  const { data, model, summary, seed } = problem;
  const { x } = data;
  const neighborCount = Math.min(settings.neighbors, x.rows - 1);
  const rows = randomStream(seed, "batch").permutation(x.rows, settings.batchSize);
  const residuals = detrend(data.columns, summary.coefficients);
  const source = { x, columns: { rows: x.rows, cols: 1, data: residuals } };
  const { rounds, tolerance } = EFFORT[settings.effort];

  const cached = metricCache<Neighborhoods>();
  const search = (parameters: Float64Array): Neighborhoods =>
    cached(x, model, parameters, () => {
      const { points } = searchSpace(model, parameters, x);
      const { indices } = kdTree(points).search(takeRows(points, rows), neighborCount, {
        exclude: rows,
        sorted: false,
      });
      return gatherNeighborhoods(source, rows, indices, neighborCount);
    });
  const withBatch = <T>(neighborhoods: Neighborhoods, work: (batch: LeaveOneOut) => Promise<T>): Promise<T> =>
    withTerms({ model, loss: settings.loss, neighborhoods }, run, (sums) =>
      work(new LeaveOneOut(model, sums, settings.loss, rows.length, neighborCount)),
    );
  const learn = (
    neighborhoods: Neighborhoods,
    points: readonly Float64Array[],
    part: Run,
  ): Promise<Minimum> =>
    withBatch(neighborhoods, async (batch) => {
      const start = await bestStart(model, points, (point) => batch.evaluate(point, point.slice()));
      return minimize(problem, batch, start, tolerance, part);
    });

  const { minimum, neighborhoods } = await learnInRounds(starts, rounds, search, learn, run);
  return withBatch(neighborhoods, async (batch) => {
    const parameters = await batch.rescale(minimum.point);
    const meanSquare = rows.reduce((sum, row) => sum + residuals[row] ** 2, 0) / rows.length;
    const logRatio = 0.5 * (rows.length * (Math.log(meanSquare) + 1) - (await batch.loss(parameters)));
    const evidence = settings.loss === "lool" ? { logRatio, rows: rows.length } : undefined;
    return { parameters, converged: minimum.converged, reason: minimum.reason, evidence };
  });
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
  readonly #termSums: TermSums;
  readonly #rows: number;
  /** Over all the rows. */
  readonly #neighbors: number;
  readonly #isLikelihood: boolean;
  readonly #scalarsAt: ReturnType<typeof scalarsWithGradients>;

  constructor(
    model: TrainableModel,
    termSums: TermSums,
    loss: LossName,
    rows: number,
    neighborsEach: number,
  ) {
    this.#model = model;
    this.#termSums = termSums;
    this.#rows = rows;
    this.#neighbors = rows * neighborsEach;
    this.#isLikelihood = LIKELIHOODS.includes(loss);
    this.#scalarsAt = scalarsWithGradients(model);
  }

  async loss(parameters: Float64Array): Promise<number> {
    return (await this.#sum(parameters, 1, 0))[0];
  }

  async evaluate(parameters: Float64Array, gradient: Float64Array): Promise<number> {
    const { scale, logGradient } = await this.#scale(parameters);
    const sums = await this.#sum(parameters, scale, 0);
    const { logPrior, priorGradient } = this.#scalarsAt(parameters);
    const count = this.#rows;
    // A loss in the response's units is minimised through its logarithm, so that one tolerance suits all.
    const [loss, slope] = this.#isLikelihood
      ? [sums[0] / 2, 0.5]
      : [(count / 2) * Math.log(sums[0]), count / 2 / sums[0]];
    // The curvature that the neighbourhoods' own likelihood has in ln s.
    const stiffness = this.#neighbors / 2;
    const forLogScale = slope * sums[sums.length - 1] * scale + stiffness * Math.log(scale);
    gradient.set(logGradient.map((value, p) => slope * sums[1 + p] + forLogScale * value - priorGradient[p]));
    return loss + (stiffness / 2) * Math.log(scale) ** 2 - logPrior;
  }

  /** Moves the variance, and the noise with it if that is learned, until s = 1. */
  async rescale(start: Float64Array): Promise<Float64Array> {
    const direction = varianceDirection(this.#model);
    let parameters = start;
    for (let step = 0; step < 30; step++) {
      const { scale, logGradient } = await this.#scale(parameters);
      const slope = direction.reduce((sum: number, weight, p) => sum + weight * logGradient[p], 0);
      if (!(Math.abs(Math.log(scale)) > 1e-12 && slope < 0)) break;
      parameters = scaleVariances(
        this.#model,
        parameters,
        Math.max(-2, Math.min(2, -Math.log(scale) / slope)),
      );
    }
    return parameters;
  }

  /** s, and the gradient of ln s. */
  async #scale(parameters: Float64Array): Promise<{ scale: number; logGradient: Float64Array }> {
    if (!this.#model.amplitudes) return { scale: 1, logGradient: new Float64Array(parameters.length) };
    const sums = await this.#sum(parameters, 1, 1);
    return { scale: sums[0] / this.#neighbors, logGradient: parameters.map((_, p) => sums[1 + p] / sums[0]) };
  }

  async #sum(parameters: Float64Array, scale: number, quadratic: 0 | 1): Promise<Float64Array> {
    return columnSums(await this.#termSums({ parameters, coefficients: NO_COEFFICIENTS, scale, quadratic }));
  }
}

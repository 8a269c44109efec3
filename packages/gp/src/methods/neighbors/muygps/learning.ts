import { type Matrix, randomStream } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import type { Minimum } from "@covary/inference";
import type { Run } from "@covary/parallel";
import { detrend } from "../../../data/trend.ts";
import { scaleVariances, type TrainableModel, varianceDirection } from "../../../model/model.ts";
import { bestStart, minimize, priorWithGradient } from "../../learning.ts";
import type { Effort, Estimate, Problem } from "../../method.ts";
import { LOSSES, type LossFunction, type LossName, traceLoss } from "../objective/losses.ts";
import { learnInRounds } from "../objective/rounds.ts";
import { type TermSums, withTerms } from "../objective/terms.ts";
import { type IndexChoice, indexOn } from "../systems/index-choice.ts";
import { metricCache } from "../systems/metric-cache.ts";
import { gatherNeighborhoods, type Neighborhoods } from "../systems/neighborhoods.ts";
import { searchSpace } from "../systems/search-space.ts";
import { balancedBatch } from "./balanced-batch.ts";

export interface LeavingOut {
  readonly batchSize: number;
  readonly loss: LossName | LossFunction | undefined;
  /** By default, for classes. */
  readonly balanced: boolean | undefined;
  readonly delta: number | undefined;
  readonly scale: "analytic" | "downsampled";
  readonly index: IndexChoice;
}

/** Tolerances are in units of log likelihood. */
const EFFORT = { draft: { rounds: 2, tolerance: 1e-1 }, final: { rounds: 5, tolerance: 1e-3 } };
/** Losses in the response's units. The others count as twice a negative log likelihood. */
const IN_UNITS: ReadonlyArray<LeavingOut["loss"]> = ["mse", "pseudoHuber"];
const NO_COEFFICIENTS = new Float64Array(0);
/** The downsampled scale takes the median over this many subsets of this many neighbours. */
const SUBSETS = 10;

/** Minimises a leave-one-out loss on the residuals from the least-squares trend. */
export async function learnByLeavingOut(
  problem: Problem,
  starts: readonly Float64Array[],
  settings: LeavingOut & { readonly neighbors: number; readonly effort: Effort },
  run: Run,
): Promise<Estimate> {
  const { data, model, summary, seed } = problem;
  const { x, responses, coded = false } = data;
  const { loss: chosen = "lool", balanced = coded, batchSize } = settings;
  const loss = traceLoss(
    typeof chosen === "function" ? chosen : (point) => LOSSES[chosen](point, settings.delta),
    responses,
  );
  const neighborCount = Math.min(settings.neighbors, x.rows - 1);
  const residuals = detrend(data.columns, responses, summary.coefficients);
  const source = { ...data, columns: { rows: x.rows, cols: responses, data: residuals } };
  const { rounds, tolerance } = EFFORT[settings.effort];

  const searchAt = (parameters: Float64Array): ((some: Int32Array, sorted?: boolean) => Int32Array) => {
    const { points } = searchSpace(model, parameters, x);
    const index = indexOn(points, settings.index);
    return (some, sorted = false) =>
      index.search(takeRows(points, some), neighborCount, { exclude: some, sorted }).indices;
  };
  const random = randomStream(seed, "batch");
  const first = searchAt(starts[0]);
  const rows = balanced
    ? balancedBatch(data, batchSize, first, random)
    : random.permutation(x.rows, batchSize);
  const cached = metricCache<Neighborhoods>();
  const search = (parameters: Float64Array): Neighborhoods =>
    cached(x, model, parameters, () =>
      gatherNeighborhoods(
        source,
        rows,
        (parameters === starts[0] ? first : searchAt(parameters))(rows),
        neighborCount,
      ),
    );
  const withBatch = <T>(neighborhoods: Neighborhoods, work: (batch: LeaveOneOut) => Promise<T>): Promise<T> =>
    withTerms({ model, loss, neighborhoods }, run, (sums) =>
      work(
        new LeaveOneOut(
          model,
          sums,
          !IN_UNITS.includes(chosen),
          rows.length * responses,
          neighborhoods.shapes.absent[0],
        ),
      ),
    );
  const learn = (
    neighborhoods: Neighborhoods,
    points: readonly Float64Array[],
    part: Run,
  ): Promise<Minimum> =>
    withBatch(neighborhoods, async (batch) => {
      // Off the analytic scale, the penalty would decide among the starts, and it favours a kernel with no correlation.
      const scaled: Float64Array[] = [];
      for (const point of points) scaled.push(points.length > 1 ? await batch.rescale(point) : point);
      const start = await bestStart(model, scaled, (point) => batch.evaluate(point, point.slice()));
      // The penalty on the scale makes a narrow valley, which only a gradient can follow.
      const profiled = {
        evaluate: async (point: Float64Array) => batch.evaluate(await batch.rescale(point), point.slice()),
      };
      return minimize(problem, problem.optimizer?.derivativeFree ? profiled : batch, start, tolerance, part);
    });

  const { minimum, neighborhoods } = await learnInRounds(starts, rounds, search, learn, run);
  const estimate = await withBatch(neighborhoods, async (batch) => {
    const parameters = await batch.rescale(minimum.point);
    const squares = takeRows(source.columns, rows).data.map((value) => value * value);
    const logRatio =
      0.5 *
      (squares.length * (Math.log(squares.reduce((a, b) => a + b) / squares.length) + 1) -
        (await batch.loss(parameters)));
    return {
      parameters,
      converged: minimum.converged,
      reason: minimum.reason,
      evidence: chosen === "lool" ? { logRatio, rows: rows.length } : undefined,
    };
  });
  if (settings.scale === "analytic" || neighborCount < 2) return estimate;

  // Each subset takes the same ranks from every neighbourhood, and gives its own analytic estimate.
  const ranked = searchAt(estimate.parameters)(rows, true);
  const size = Math.min(SUBSETS, neighborCount - 1);
  const estimates: Float64Array[] = [];
  for (let subset = 0; subset < SUBSETS; subset++) {
    const ranks = random.permutation(neighborCount, size);
    const picked = Int32Array.from(
      { length: rows.length * size },
      (_, at) => ranked[Math.floor(at / size) * neighborCount + ranks[at % size]],
    );
    estimates.push(
      await withBatch(gatherNeighborhoods(source, rows, picked, size), (batch) =>
        batch.rescale(estimate.parameters),
      ),
    );
  }
  const [amplitude = 0] = model.amplitudes ?? [];
  const [lower, upper] = estimates.sort((a, b) => a[amplitude] - b[amplitude]).slice(SUBSETS / 2 - 1);
  return {
    ...estimate,
    parameters: scaleVariances(
      model,
      lower,
      Math.log((1 + Math.exp(upper[amplitude] - lower[amplitude])) / 2),
    ),
  };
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
  readonly #priorAt: ReturnType<typeof priorWithGradient>;

  constructor(
    model: TrainableModel,
    termSums: TermSums,
    isLikelihood: boolean,
    rows: number,
    neighborsEach: number,
  ) {
    this.#model = model;
    this.#termSums = termSums;
    this.#rows = rows;
    this.#neighbors = rows * neighborsEach;
    this.#isLikelihood = isLikelihood;
    this.#priorAt = priorWithGradient(model);
  }

  async loss(parameters: Float64Array): Promise<number> {
    return (await this.#sum(parameters, 1, 0))[0];
  }

  async evaluate(parameters: Float64Array, gradient: Float64Array): Promise<number> {
    const { scale, logGradient } = await this.#scale(parameters);
    const sums = await this.#sum(parameters, scale, 0);
    const { logPrior, priorGradient } = this.#priorAt(parameters);
    const count = this.#rows;
    // A loss in the response's units is minimised through its logarithm, so that one tolerance suits all.
    const [loss, derivative] = this.#isLikelihood
      ? [sums[0] / 2, 0.5]
      : [(count / 2) * Math.log(sums[0]), count / 2 / sums[0]];
    // The curvature that the neighbourhoods' own likelihood has in ln s.
    const stiffness = this.#neighbors / 2;
    const forLogScale = derivative * sums[sums.length - 1] * scale + stiffness * Math.log(scale);
    gradient.set(
      logGradient.map((value, p) => derivative * sums[1 + p] + forLogScale * value - priorGradient[p]),
    );
    return loss + (stiffness / 2) * Math.log(scale) ** 2 - logPrior;
  }

  /** Moves the variance, and the noise with it if that is learned, until s = 1. */
  async rescale(start: Float64Array): Promise<Float64Array> {
    const direction = varianceDirection(this.#model);
    let parameters = start;
    for (let step = 0; step < 30; step++) {
      const { scale, logGradient } = await this.#scale(parameters);
      const derivative = direction.reduce((sum: number, weight, p) => sum + weight * logGradient[p], 0);
      if (!(Math.abs(Math.log(scale)) > 1e-12 && derivative < 0)) break;
      parameters = scaleVariances(
        this.#model,
        parameters,
        Math.max(-2, Math.min(2, -Math.log(scale) / derivative)),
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

// Learning alternates between the parameters, with the sites and the cavities held, and a sweep.

import { type Matrix, zeros } from "@covary/core";
import { indexList } from "@covary/core/internal";
import type { Objective } from "@covary/inference";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { isOfLikelihood } from "../../../model/likelihood-parameters.ts";
import { logPriorOf } from "../../../model/model.ts";
import { bestStart, type Criterion, hessianOf, minimize, withPrior } from "../../learning.ts";
import type { Effort, Estimate, Problem } from "../../method.ts";
import { withCavityLikelihood } from "./cavity-likelihood.ts";
import { withoutCommonTrend } from "./levels.ts";
import { type TermSettings, withSiteLikelihood } from "./site-likelihood.ts";
import { type Approximation, hasFlatSites, rematched, sweep, withoutFlatSites } from "./sweeps.ts";

export interface LearningSettings extends TermSettings {
  /** Behind each cavity. */
  readonly neighbors: number;
  readonly rounds: number;
  /** A round that gains less than this, in the log likelihood of the sampled terms, and asks less than `change` of the sites, is the last. */
  readonly gain: number;
  readonly change: number;
}

/** The neighbours in a sweep, unless the user gave them, and the most predecessors if they did. */
const SWEEP_NEIGHBORS = 30;
const MOST_PREDECESSORS = 60;
/** In the logarithm of a parameter. */
const REACH = 0.6;

export function learningSettings(
  { data }: Problem,
  effort: Effort,
  neighbors: number | undefined,
): LearningSettings {
  const isDraft = effort === "draft";
  const terms = isDraft ? 4000 : 16_000;
  const isSmall = data.x.rows <= 2000;
  return {
    terms,
    predecessors: Math.min(neighbors ?? (isDraft && data.x.cols <= 3 ? 20 : 30), MOST_PREDECESSORS),
    neighbors: neighbors ?? SWEEP_NEIGHBORS,
    rounds: isDraft ? 10 : 40,
    gain: isDraft ? 0.5 : isSmall ? 1e-3 : 0.05,
    change: isDraft ? 0.1 : isSmall ? 0.005 : 0.03,
  };
}

/** The places of the likelihood's parameters, and of the others. */
export function blocksOf({ model: { coordinates } }: Problem): Record<"own" | "others", number[]> {
  const all = indexList(coordinates.length);
  return {
    own: all.filter((p) => isOfLikelihood(coordinates[p])),
    others: all.filter((p) => !isOfLikelihood(coordinates[p])),
  };
}

function spliced(point: Float64Array, places: readonly number[], values: Float64Array): Float64Array {
  const whole = point.slice();
  for (const [k, p] of places.entries()) whole[p] = values[k];
  return whole;
}

/** A criterion as a function of some of its coordinates. */
const restricted =
  (criterion: Criterion, point: Float64Array, places: readonly number[]): Criterion =>
  async (values, gradient) => {
    const whole = new Float64Array(point.length);
    const value = await criterion(spliced(point, places, values), whole);
    gradient?.set(places.map((p) => whole[p]));
    return value;
  };

function blockOf({ cols, data }: Matrix, places: readonly number[]): Matrix {
  const block = zeros(places.length, places.length);
  block.data.set(places.flatMap((p) => places.map((q) => data[p * cols + q])));
  return block;
}

interface Improved {
  readonly point: Float64Array;
  readonly gain: number;
  readonly curvature: Matrix | undefined;
}

/** Minimises a criterion less the log prior over some coordinates. `tolerance` and the gain are for the sampled `share` of its terms. */
async function improve(
  problem: Problem,
  criterion: Criterion,
  curvature: Objective["curvature"],
  point: Float64Array,
  places: readonly number[],
  { tolerance, share }: Record<"tolerance" | "share", number>,
  run: Run,
): Promise<Improved> {
  const { model } = problem;
  const own = restricted(withPrior(model, criterion, run), point, places);
  const start = Float64Array.from(places, (p) => point[p]);
  let first: number | undefined;
  const evaluate: Objective["evaluate"] = async (values, gradient) => {
    const value = await own(values, gradient);
    first ??= value;
    return value;
  };
  const bounded = { ...problem, model: { ...model, coordinates: places.map((p) => model.coordinates[p]) } };
  const minimum = await minimize(
    bounded,
    { evaluate, curvature },
    start,
    tolerance / share,
    portion(run, 0, 0),
  );
  return {
    point: spliced(point, places, minimum.point),
    gain: ((first ?? minimum.value) - minimum.value) * share,
    curvature: curvature?.(),
  };
}

/** A site with no precision rewards any growth in its row's variance without limit, so with such sites a round stays near its start. */
function trusted(problem: Problem, point: Float64Array, approximation: Approximation): Problem {
  if (!hasFlatSites(approximation)) return problem;
  const coordinates = problem.model.coordinates.map((each, p) =>
    each.logarithmic
      ? {
          ...each,
          lower: Math.max(each.lower, point[p] - REACH),
          upper: Math.min(each.upper, point[p] + REACH),
        }
      : each,
  );
  return { ...problem, model: { ...problem.model, coordinates } };
}

/**
 * Aitken's extrapolation. Where the noise and the kernel can each explain the same variation, the rounds creep along one
 * line with steps in a fixed ratio, or swing about a point. `weights` say how much each coordinate matters.
 */
function leapOf(step: Float64Array, before: Float64Array | undefined, weights: Float64Array): number {
  if (!before) return 1;
  const dot = (a: Float64Array, b: Float64Array): number =>
    a.reduce((sum, value, p) => sum + weights[p] * value * b[p], 0);
  const ratio = dot(step, before) / dot(before, before);
  const isAligned = dot(step, before) ** 2 > 0.8 * dot(step, step) * dot(before, before);
  if (!isAligned || Math.abs(ratio) < 0.4) return 1;
  const longest = step.reduce((most, value, p) => Math.max(most, weights[p] > 1 ? Math.abs(value) : 0), 0);
  return Math.min(1 / Math.min(2, Math.max(1 - ratio, 1 / 8)), Math.max(1, 0.7 / longest));
}

/** The best of the starts for the kernel and the trend. The likelihood's parameters are those of the first. */
export function chooseStart(
  problem: Problem,
  starts: readonly Float64Array[],
  approximation: Approximation,
  settings: TermSettings,
  run: Run,
): Promise<Float64Array> {
  const { own } = blocksOf(problem);
  const alike = starts.map((start) =>
    spliced(
      start,
      own,
      Float64Array.from(own, (p) => starts[0][p]),
    ),
  );
  return withSiteLikelihood(
    problem,
    starts[0],
    withoutFlatSites(approximation),
    settings,
    run,
    ({ screen }) =>
      bestStart(
        problem.model,
        alike,
        async (start) => (await screen(start)) - logPriorOf(problem.model, start),
      ),
  );
}

export async function learnInTurns(
  problem: Problem,
  start: Float64Array,
  first: Approximation,
  settings: LearningSettings,
  run: Run,
): Promise<Estimate & { readonly approximation: Approximation }> {
  const { coordinates } = problem.model;
  const { own, others } = blocksOf(problem);
  const weights = new Float64Array(start.length).fill(1);
  const weigh = ({ curvature }: Improved, places: readonly number[]): void =>
    places.forEach((p, k) => {
      weights[p] = Math.abs(curvature?.data[k * (places.length + 1)] ?? 1);
    });
  const tolerance = settings.gain / 2;
  let approximation = first;
  let point = start;
  let before: Float64Array | undefined;
  let curvature: Matrix | undefined;

  for (let round = 0; round < settings.rounds; round++) {
    const from = point;
    let gain = 0;
    if (others.length > 0) {
      const found = await withSiteLikelihood(problem, point, approximation, settings, run, (likelihood) => {
        const block = (): Matrix | undefined => {
          const whole = likelihood.curvature?.();
          return whole && blockOf(whole, others);
        };
        const criterion: Criterion = async (values, gradient = values.slice()) => {
          const value = await likelihood.evaluate(
            withoutCommonTrend(problem, values, approximation),
            gradient,
          );
          gradient.set(withoutCommonTrend(problem, gradient, approximation));
          return value;
        };
        return improve(
          trusted(problem, point, approximation),
          criterion,
          block,
          point,
          others,
          { tolerance, share: likelihood.share },
          run,
        );
      });
      weigh(found, others);
      point = withoutCommonTrend(problem, found.point, approximation);
      gain = found.gain;
    }
    approximation = await sweep(problem, point, approximation, settings.neighbors, portion(run, 0, 0));
    const { change } = approximation;
    if (own.length > 0) {
      const found = await withCavityLikelihood(
        problem,
        approximation,
        settings.terms,
        run,
        async (criterion, share) => {
          if (round % 3 === 1)
            curvature = await hessianOf(
              restricted(criterion, point, own),
              Float64Array.from(own, (p) => point[p]),
              run,
            );
          return improve(problem, criterion, () => curvature, point, own, { tolerance, share }, run);
        },
      );
      weigh(found, own);
      point = found.point;
      gain += found.gain;
    }
    run.report((round + 1) / (round + 4));
    const isDone = gain < settings.gain && change < settings.change;
    const moves = point.map((value, p) => value - from[p]);
    const leap = isDone ? 1 : leapOf(moves, before, weights);
    before = leap === 1 ? moves : undefined;
    point = moves.map((move, p) =>
      Math.min(
        Math.max(from[p] + Math.min(leap, Math.max(1, 1 / Math.abs(move))) * move, coordinates[p].lower),
        coordinates[p].upper,
      ),
    );
    if (leap > 1)
      approximation = await sweep(problem, point, approximation, settings.neighbors, portion(run, 0, 0));
    else if (own.length > 0) approximation = rematched(problem, point, approximation);
    if (isDone)
      return {
        parameters: point,
        approximation,
        converged: true,
        reason: "the parameters and the sites have stopped changing",
      };
  }
  return {
    parameters: point,
    approximation,
    converged: false,
    reason: `the parameters and the sites were still changing after ${settings.rounds} rounds`,
  };
}

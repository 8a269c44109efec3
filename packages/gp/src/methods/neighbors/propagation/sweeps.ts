// Parallel expectation propagation: every cavity is found from the current sites, and then every site is updated at once.

import type { Matrix } from "@covary/core";
import { indexList, perObject } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { compiledCovariance } from "../../../compilation/cache.ts";
import { offsetsAt } from "../../../data/mean.ts";
import type { Moments } from "../../../data/trend.ts";
import { fittedTrend, latentOf } from "../../../model/likelihood-parameters.ts";
import type { TrainableModel } from "../../../model/model.ts";
import type { Predictors } from "../../../observation/row-graphs.ts";
import { tiltedMoments, traceTilted } from "../../../observation/tilted.ts";
import { notACovariance } from "../../learning.ts";
import type { Problem } from "../../method.ts";
import { krigeFromOthers } from "./cavities.ts";
import { gaussianPosteriors, isDense } from "./posterior.ts";
import {
  distinctLocations,
  type GaussianSites,
  type Locations,
  observationsOf,
  pooledSites,
  rowCavities,
  trendAt,
} from "./sites.ts";

/** A likelihood that is not log-concave can ask for a negative precision. It gets this share of the cavity's, and the mean is still matched. */
const LEAST_PRECISION = 1e-6;
const LEAST_STEP = 0.2;

/** The sites, with the cavities that they were last matched to. */
export interface Approximation extends ReturnType<typeof tiltedMoments> {
  readonly locations: Locations;
  readonly sites: GaussianSites;
  readonly cavities: Moments;
  /** The root mean square of what that matching asked of the marginals: of each mean in sds, and of each log sd. */
  readonly change: number;
  /** What the last sweep asked of each mean, and the share of such a change that the sites are to take next. */
  readonly moves?: Float64Array;
  readonly step: number;
}

export const tiltedGraph = perObject((model: TrainableModel) => traceTilted(model));

export const coefficientsAt = ({ model }: Problem, parameters: Float64Array): Float64Array =>
  fittedTrend(model.set, latentOf(model), parameters).coefficients;

/** For moments of the predictors less their offsets, at the points `x`. */
export function predictorsOf(
  { data }: Problem,
  parameters: Float64Array,
  x: Matrix,
  known: Matrix,
  { mean, variance }: Moments,
): Predictors {
  const offsets = offsetsAt(data.mean, x);
  for (let at = 0; at < mean.length; at++) offsets.data[at] += mean[at];
  return { mean: offsets, variance: { ...offsets, data: variance }, known, parameters };
}

export const knownOf = perObject(
  ({ x, known }: Problem["data"]): Matrix =>
    known ?? { rows: x.rows, cols: 1, data: new Float64Array(x.rows) },
);

/** Moves each site `step` of the way to that which gives its marginal the moments of the tilted distribution. */
function matched(
  problem: Problem,
  parameters: Float64Array,
  { locations, sites, step }: Pick<Approximation, "locations" | "sites" | "step">,
  cavities: Moments,
): Required<Approximation> {
  const { data, model } = problem;
  const { mean, variance } = cavities;
  const centre = new Float64Array(mean.length);
  const scale = new Float64Array(mean.length);
  for (let at = 0; at < mean.length; at++) {
    const share = 1 / (1 + sites.precisions[at] * variance[at]);
    centre[at] = share * Math.sqrt(variance[at]) * (sites.shifts[at] - sites.precisions[at] * mean[at]);
    scale[at] = Math.sqrt(share);
  }
  const predictors = predictorsOf(problem, parameters, data.x, knownOf(data), cavities);
  const tilted = tiltedMoments(tiltedGraph(model), predictors, data.y.data, {
    centre: centre.slice(),
    scale: scale.slice(),
  });
  const precisions = new Float64Array(mean.length);
  const shifts = new Float64Array(mean.length);
  const moves = new Float64Array(mean.length);
  let squares = 0;
  for (let at = 0; at < mean.length; at++) {
    const sd = Math.sqrt(variance[at]);
    const gain = Math.max(1 / tilted.scale[at] ** 2 - 1, LEAST_PRECISION);
    const precision = gain / variance[at];
    const shift = precision * mean[at] + ((1 + gain) * tilted.centre[at]) / sd;
    precisions[at] = sites.precisions[at] + step * (precision - sites.precisions[at]);
    shifts[at] = sites.shifts[at] + step * (shift - sites.shifts[at]);
    moves[at] = (tilted.centre[at] - centre[at]) / scale[at];
    squares += moves[at] ** 2 + (scale[at] * Math.sqrt(1 + gain) - 1) ** 2;
  }
  if (!Number.isFinite(squares)) throw notACovariance(model);
  return {
    ...tilted,
    locations,
    sites: { precisions, shifts },
    cavities,
    change: Math.sqrt(squares / mean.length),
    moves,
    step,
  };
}

/** The same cavities, after the likelihood's parameters have moved. */
export const rematched = (
  problem: Problem,
  parameters: Float64Array,
  current: Approximation,
): Approximation => ({
  ...matched(problem, parameters, current, current.cavities),
  moves: current.moves,
});

/** Each row on its own, with the prior as its cavity. */
export function firstApproximation(problem: Problem, parameters: Float64Array): Approximation {
  const { data, model } = problem;
  const { x, responses } = data;
  const mean = trendAt({ ...data, of: undefined }, responses, coefficientsAt(problem, parameters));
  const prior = compiledCovariance(model.covariance).diagonal(x, parameters);
  const variance = mean.map((_, at) =>
    Math.max(prior[Math.floor(at / responses)], 1e-12 * problem.summary.variance),
  );
  const none = new Float64Array(mean.length);
  const empty = { locations: distinctLocations(data), sites: { precisions: none, shifts: none }, step: 1 };
  return {
    ...matched(problem, parameters, empty, { mean, variance }),
    moves: undefined,
    step: responses > 1 ? 0.6 : 1,
  };
}

const isFlat = ({ centre, scale }: Approximation, at: number): boolean =>
  scale[at] > 1 && Math.abs(centre[at]) > 0.01;

/** Whether some sites pull on their predictors and have no precision, as that of an outlier under a t. */
export const hasFlatSites = (approximation: Approximation): boolean =>
  approximation.scale.some((_, at) => isFlat(approximation, at));

/** For comparing kernels far apart: each such site gets the square of its pull as a precision, about the same posterior mean. */
export function withoutFlatSites(approximation: Approximation): Approximation {
  const { sites, cavities, centre } = approximation;
  const added = centre.map((value, at) =>
    isFlat(approximation, at) ? (value * value) / cavities.variance[at] : 0,
  );
  const shifts = sites.shifts.map(
    (shift, at) => shift + added[at] * (cavities.mean[at] + centre[at] * Math.sqrt(cavities.variance[at])),
  );
  return {
    ...approximation,
    sites: { precisions: sites.precisions.map((value, at) => value + added[at]), shifts },
  };
}

/** Whether the likelihood ignores what all the predictors share, as a softmax does. Its gradients then sum to 0. */
export function ignoresCommonLevel({ centre, cavities }: Approximation, responses: number): boolean {
  const slopes = indexList(responses).map((r) => centre[r] / Math.sqrt(cavities.variance[r]));
  return responses > 1 && Math.abs(slopes.reduce((a, b) => a + b)) < 1e-8 * Math.hypot(...slopes);
}

/** That common level is 0 in the posterior, but independent sites hold it where it is, so it is moved there directly. */
function centred(approximation: Approximation, trend: Float64Array, responses: number): Approximation {
  const { sites, cavities, centre, locations } = approximation;
  const shifts = sites.shifts.slice();
  for (let row = 0; row * responses < shifts.length; row++) {
    const place = (locations.of?.[row] ?? row) * responses;
    let level = 0;
    for (let r = 0, at = row * responses; r < responses; r++, at++)
      level +=
        (cavities.mean[at] + centre[at] * Math.sqrt(cavities.variance[at]) - trend[place + r]) / responses;
    for (let at = row * responses; at < (row + 1) * responses; at++)
      shifts[at] -= approximation.step * sites.precisions[at] * level;
  }
  return { ...approximation, sites: { ...sites, shifts } };
}

/** Neighbours that all correct the same error overshoot together. The step is shortened while sweeps undo one another. */
function nextStep({ moves: before, step }: Approximation, moves: Float64Array): number {
  if (!before) return step;
  let overlap = 0;
  let squares = 0;
  for (let at = 0; at < moves.length; at++) {
    overlap += moves[at] * before[at];
    squares += Math.max(before[at] ** 2, moves[at] ** 2);
  }
  const ratio = overlap / squares;
  return ratio < -0.15
    ? Math.max(LEAST_STEP, step / (1 - ratio))
    : ratio > 0.6
      ? Math.min(1, 1.1 * step)
      : step;
}

export async function sweep(
  problem: Problem,
  parameters: Float64Array,
  current: Approximation,
  neighbors: number,
  run: Run,
): Promise<Approximation> {
  const { data, model, summary } = problem;
  const { responses } = data;
  const { locations, sites } = current;
  await pause(run.signal);
  const pooled = pooledSites(locations, sites);
  const trend = trendAt(locations, responses, coefficientsAt(problem, parameters));
  const elsewhere = isDense(locations, neighbors)
    ? await gaussianPosteriors({ model, parameters }, locations, pooled, trend, neighbors).leaveOut(
        undefined,
        run,
      )
    : await krigeFromOthers(
        locations.x,
        model,
        parameters,
        indexList(responses).map((r) => observationsOf(pooled, trend, responses, r)),
        neighbors,
        run,
      );
  for (let at = 0; at < trend.length; at++) {
    elsewhere.mean[at] += trend[at];
    elsewhere.variance[at] = Math.max(elsewhere.variance[at], 1e-12 * summary.variance);
  }
  const next = matched(problem, parameters, current, rowCavities(locations, sites, pooled, elsewhere));
  return {
    ...(ignoresCommonLevel(next, responses) ? centred(next, trend, responses) : next),
    step: nextStep(current, next.moves),
  };
}

/** Sweeps until the change is below `tolerance`. */
export async function settle(
  problem: Problem,
  parameters: Float64Array,
  start: Approximation,
  { neighbors, tolerance, sweeps }: Readonly<Record<"neighbors" | "tolerance" | "sweeps", number>>,
  run: Run,
): Promise<Approximation> {
  let current = start;
  for (let k = 0; k < sweeps; k++) {
    current = await sweep(problem, parameters, current, neighbors, run);
    run.report((k + 1) / (k + 3));
    if (current.change < tolerance) break;
  }
  return current;
}

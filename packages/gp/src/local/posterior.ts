import { damagedModelFile } from "@covary/core";
import * as v from "valibot";
import { once } from "../memo.ts";
import type { Posterior, PosteriorSource, Problem } from "../method.ts";
import { vecchiaLogLikelihood, vecchiaTrend } from "./innovations.ts";
import { coarseToFine } from "./ordering.ts";
import { buildIndex, krigeLocally, predictorOf } from "./prediction.ts";
import { landmarkCount, MAX_NEIGHBORS, type NeighborCounts, tiersOf } from "./tiers.ts";

const count = (least: number) =>
  v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(MAX_NEIGHBORS));

const stateSchema = () =>
  v.object({
    counts: v.object({ nearest: count(1), distant: count(0) }),
    /** Predecessors in each term of the likelihood. */
    likelihoodNeighbors: count(1),
    seed: v.pipe(v.number(), v.safeInteger()),
    landmarks: v.custom<Int32Array>((value) => value instanceof Int32Array),
    trend: v.object({
      coefficients: v.custom<Float64Array>((value) => value instanceof Float64Array),
      covariance: v.custom<Float64Array>((value) => value instanceof Float64Array),
    }),
  });

type State = v.InferOutput<ReturnType<typeof stateSchema>>;

export function conditionLocally(
  { data, model, seed }: Problem,
  parameters: Float64Array,
  counts: NeighborCounts,
  likelihoodNeighbors: number,
): Posterior {
  const landmarks =
    counts.distant > 0 ? coarseToFine(data.x, seed).slice(0, landmarkCount(data.x.rows)) : new Int32Array(0);
  const trend = vecchiaTrend({ data, model, parameters, seed, neighbors: likelihoodNeighbors });
  return localPosterior({ data, model, parameters }, { counts, likelihoodNeighbors, seed, landmarks, trend });
}

export function restoreLocally(source: PosteriorSource): Posterior {
  const parsed = v.safeParse(stateSchema(), source.state);
  if (parsed.success) {
    const { landmarks, trend } = parsed.output;
    const { rows, cols } = source.data.columns;
    const sized = trend.coefficients.length === cols - 1 && trend.covariance.length === (cols - 1) ** 2;
    const finite = [trend.coefficients, trend.covariance].every((values) => values.every(Number.isFinite));
    if (sized && finite && landmarks.every((row) => row >= 0 && row < rows))
      return localPosterior(source, parsed.output);
  }
  throw damagedModelFile("its neighbour settings are malformed");
}

function localPosterior(source: Omit<PosteriorSource, "state">, state: State): Posterior {
  const { data, model, parameters } = source;
  const { counts, seed, trend } = state;
  const tiers = tiersOf(counts, data.x.rows, state.landmarks);
  const predictor = once(() =>
    predictorOf(model, parameters, data, buildIndex(model, parameters, data.x, tiers)),
  );
  const distant = tiers.slice(1).reduce((sum, tier) => sum + tier.count, 0);
  return {
    state,
    trend,
    neighbors: { requested: counts.nearest, nearest: tiers[0].count, distant },
    logMarginalLikelihood: once(() =>
      vecchiaLogLikelihood({ ...source, seed, neighbors: state.likelihoodNeighbors }, trend),
    ),
    krige: (x, columns, run) => krigeLocally(predictor(), { x, columns }, run),
  };
}

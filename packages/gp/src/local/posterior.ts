import { damagedModelFile, indexRange, once } from "@covary/core/internal";
import { inSharedMemory } from "@covary/parallel/internal";
import * as v from "valibot";
import { columnsAt } from "../mean.ts";
import type { Posterior, PosteriorSource, Problem } from "../methods/method.ts";
import { fitsTrend, trendSchema } from "../result/schema.ts";
import { addTrend } from "../trend.ts";
import { excerptOf } from "./excerpt.ts";
import { prepareFastMean } from "./fast-mean.ts";
import type { IndexChoice } from "./index-choice.ts";
import { vecchiaLogLikelihood, vecchiaTrend } from "./innovations.ts";
import { localJoint } from "./joint.ts";
import { krigeTerm } from "./one-term.ts";
import { coarseToFine } from "./ordering.ts";
import { buildIndex, krigeLocally, predictorOf } from "./prediction.ts";
import { landmarkCount, MAX_NEIGHBORS, type NeighborCounts, tiersOf } from "./tiers.ts";
import { krigeInTiles } from "./tiles.ts";

const count = (least: number) =>
  v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(MAX_NEIGHBORS));

const stateSchema = () =>
  v.object({
    counts: v.object({ nearest: count(1), distant: count(0) }),
    /** Predecessors in each term of the likelihood. */
    likelihoodNeighbors: count(1),
    seed: v.pipe(v.number(), v.safeInteger()),
    index: v.optional(
      v.record(
        v.picklist(["degree", "buildBreadth", "breadth", "seed"]),
        v.pipe(v.number(), v.safeInteger(), v.maxValue(1e4)),
      ),
    ),
    landmarks: v.custom<Int32Array>((value) => value instanceof Int32Array),
    trend: trendSchema(),
  });

type State = v.InferOutput<ReturnType<typeof stateSchema>>;

export function conditionLocally(
  { data, model, seed }: Problem,
  parameters: Float64Array,
  counts: NeighborCounts,
  likelihoodNeighbors: number,
  index: IndexChoice,
): Posterior {
  const landmarks =
    counts.distant > 0 ? coarseToFine(data.x, seed).slice(0, landmarkCount(data.x.rows)) : new Int32Array(0);
  const trend = vecchiaTrend({
    data: excerptOf(data),
    model,
    parameters,
    seed,
    neighbors: likelihoodNeighbors,
    index,
  });
  return localPosterior(
    { data, model, parameters },
    { counts, likelihoodNeighbors, seed, index, landmarks, trend },
  );
}

export function restoreLocally(source: PosteriorSource): Posterior {
  const parsed = v.safeParse(stateSchema(), source.state);
  if (parsed.success) {
    const { landmarks, trend } = parsed.output;
    if (fitsTrend(trend, source.data) && landmarks.every((row) => row >= 0 && row < source.data.x.rows))
      return localPosterior(source, parsed.output);
  }
  throw damagedModelFile("its neighbour settings are malformed");
}

function localPosterior(source: Omit<PosteriorSource, "state">, state: State): Posterior {
  const { data, model, parameters } = source;
  const { counts, seed, trend, index } = state;
  const { rows } = data.x;
  const tiers = inSharedMemory(tiersOf(counts, rows, state.landmarks));
  const predictor = once(() =>
    predictorOf(
      model,
      parameters,
      data,
      data,
      inSharedMemory(buildIndex(model, parameters, data.x, tiers, index)),
    ),
  );
  const distant = tiers.slice(1).reduce((sum, tier) => sum + tier.count, 0);
  const isWhole = (term: number | undefined): term is undefined =>
    term === undefined || model.terms.length === 1;
  return {
    state,
    trend,
    neighbors: { requested: counts.nearest, nearest: tiers[0].count, distant },
    logMarginalLikelihood: once(() =>
      vecchiaLogLikelihood({ ...source, seed, index, neighbors: state.likelihoodNeighbors }, trend),
    ),
    krige: (targets, run, term) =>
      isWhole(term)
        ? (run.executor.isRemote ? krigeInTiles : krigeLocally)(predictor(), targets, run)
        : krigeTerm(predictor(), model, term, targets, run),
    joint: (x, run, term) => localJoint(source, predictor(), x, run, isWhole(term) ? undefined : term),
    async leaveOneOut(run) {
      const whole = predictor();
      // A tier that every target takes in full has one row fewer to give.
      const fewer = whole.tiers.map((tier) => ({
        ...tier,
        count: Math.min(tier.count, (tier.rows?.length ?? rows) - 1),
      }));
      const targets = { x: data.x, columns: columnsAt(data.mean, data.x), rows: indexRange(rows) };
      return addTrend(await krigeLocally({ ...whole, tiers: fewer }, targets, run), data.responses, trend);
    },
    fastMean: (run) => prepareFastMean(source, trend, counts.nearest + counts.distant, index, run),
  };
}

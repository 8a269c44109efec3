import type { Matrix } from "@covary/core";
import { damagedModelFile, indexRange, once, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { inSharedMemory } from "@covary/parallel/internal";
import * as v from "valibot";
import { columnsAt } from "../../../data/mean.ts";
import { addTrend, type Moments, type Trend } from "../../../data/trend.ts";
import type { GpModel } from "../../../model/model.ts";
import type { Posterior, PosteriorSource, Problem } from "../../method.ts";
import { fitsTrend, trendSchema } from "../../state-schema.ts";
import type { IndexChoice } from "../systems/index-choice.ts";
import { coarseToFine } from "../systems/ordering.ts";
import { subsampleOf } from "../systems/subsample.ts";
import { conditioningSets, landmarkCount, MAX_NEIGHBORS, type NeighborCounts } from "./conditioning-sets.ts";
import { prepareFastMean } from "./fast-mean.ts";
import { vecchiaLogLikelihood, vecchiaTrend } from "./innovations.ts";
import { localJoint } from "./joint.ts";
import { krigeTerm } from "./one-term.ts";
import { buildIndex, krigeLocally, predictorOf } from "./prediction.ts";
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

const landmarksOf = (x: Matrix, { distant }: NeighborCounts, seed: number): Int32Array =>
  distant > 0 ? coarseToFine(x, seed).slice(0, landmarkCount(x.rows)) : new Int32Array(0);

export function conditionLocally(
  { data, model, seed }: Pick<Problem, "data" | "seed"> & { readonly model: GpModel },
  parameters: Float64Array,
  counts: NeighborCounts,
  likelihoodNeighbors: number,
  index: IndexChoice,
): Posterior {
  const landmarks = landmarksOf(data.x, counts, seed);
  const trend = vecchiaTrend({
    data: subsampleOf(data),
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

/** A cheap stand-in for another method's posterior, with that one's trend. */
export const standIn = (source: Omit<PosteriorSource, "state">, trend: Trend, nearest: number): Posterior =>
  localPosterior(source, {
    counts: { nearest, distant: 0 },
    likelihoodNeighbors: nearest,
    seed: 0,
    landmarks: new Int32Array(0),
    trend,
  });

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
  const sets = inSharedMemory(conditioningSets(counts, rows, state.landmarks));
  const predictor = once(() =>
    predictorOf(
      model,
      parameters,
      data,
      data,
      inSharedMemory(buildIndex(model, parameters, data.x, sets, index)),
    ),
  );
  const distant = sets.slice(1).reduce((sum, set) => sum + set.count, 0);
  const isWhole = (term: number | undefined): term is undefined =>
    term === undefined || model.terms.length === 1;
  async function leaveOut(x: Matrix, some: Int32Array, run: Run): Promise<Moments> {
    const whole = predictor();
    // A target cannot be its own neighbour, so a set that is used in full has one row fewer.
    const fewer = whole.sets.map((set) => ({
      ...set,
      count: Math.min(set.count, (set.rows?.length ?? rows) - 1),
    }));
    const targets = { x, columns: columnsAt(data.mean, x), rows: some };
    return addTrend(await krigeLocally({ ...whole, sets: fewer }, targets, run), data.responses, trend);
  }
  return {
    state,
    trend,
    neighbors: { requested: counts.nearest, nearest: sets[0].count, distant },
    logMarginalLikelihood: once(() =>
      vecchiaLogLikelihood({ ...source, seed, index, neighbors: state.likelihoodNeighbors }, trend),
    ),
    krige: (targets, run, term) =>
      isWhole(term)
        ? (run.executor.isRemote ? krigeInTiles : krigeLocally)(predictor(), targets, run)
        : krigeTerm(predictor(), model, term, targets, run),
    joint: (x, run, term) => localJoint(source, predictor(), x, run, isWhole(term) ? undefined : term),
    leaveOneOut: (run) => leaveOut(data.x, indexRange(rows), run),
    leaveOut: (some, run) => leaveOut(takeRows(data.x, some), some, run),
    conditionOn: async (other) =>
      conditionLocally({ data: other, model, seed }, parameters, counts, state.likelihoodNeighbors, index),
    restrictedTo: (kept) =>
      localPosterior({ ...source, data: kept }, { ...state, landmarks: landmarksOf(kept.x, counts, seed) }),
    fastMean: (run) => prepareFastMean(source, trend, counts.nearest + counts.distant, index, run),
  };
}

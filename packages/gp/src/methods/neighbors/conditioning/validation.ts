import { type Matrix, randomStream } from "@covary/core";
import { perObject, standardised, takeRows } from "@covary/core/internal";
import { kdTree } from "@covary/neighbors";
import type { Run } from "@covary/parallel";
import { type Rows, type TrainingSet, takeData, takeTrainingRows } from "../../../data/training-set.ts";
import { detrend } from "../../../data/trend.ts";
import { entryOf, noiseVariances } from "../../../model/noise.ts";
import type { HeldOutResiduals, Problem, Validation } from "../../method.ts";
import type { IndexChoice } from "../systems/index-choice.ts";
import { metricCache } from "../systems/metric-cache.ts";
import { coarseToFine } from "../systems/ordering.ts";
import { conditioningSets, landmarkCount, type NeighborCounts } from "./conditioning-sets.ts";
import { buildIndex, type ConditioningIndex, krigeLocally, predictorOf } from "./prediction.ts";

/** Rows scored, of each kind. */
const SCORED = 1500;
/** Patch sizes as shares of the rows, and how many there are of each: about 16% of the rows in all. */
const PATCHES = [
  { share: 1 / 200, count: 12 },
  { share: 1 / 600, count: 36 },
  { share: 1 / 1800, count: 72 },
];

/** Which rows are withheld. It depends on the points alone, so every model of them has the same. */
export const withheldRows = perObject((x: Matrix, seed: number) => {
  const n = x.rows;
  const random = randomStream(seed, "withheld");
  const inPatch = markPatches(x, random.integer);
  const shuffled = random.permutation(n);
  const outside = shuffled.filter((row) => !inPatch[row]);
  const lone = outside.subarray(0, Math.min(SCORED, Math.ceil(n / 10)));
  const kept = outside.slice(lone.length).sort();
  const placeOf = new Int32Array(n).fill(-1);
  for (let i = 0; i < kept.length; i++) placeOf[kept[i]] = i;
  const coarse = coarseToFine(x, seed).subarray(0, landmarkCount(n));
  return {
    kept,
    points: takeRows(x, kept),
    landmarks: coarse.map((row) => placeOf[row]).filter((place) => place >= 0),
    scored: Int32Array.of(...lone, ...shuffled.filter((row) => inPatch[row]).subarray(0, SCORED)),
    loneCount: lone.length,
  };
});

export interface Split {
  readonly kept: TrainingSet;
  readonly landmarks: Int32Array;
  /** The lone points, and then points of the patches. */
  readonly withheld: Rows;
  /** From the errors of those rows, and the variances of the function there. */
  validation(errors: Float64Array, variances: Float64Array, noise: number | Float64Array): Validation;
}

export const splitOf = perObject((data: TrainingSet, seed: number): Split => {
  const { kept, points, landmarks, scored, loneCount } = withheldRows(data.x, seed);
  const { responses } = data;
  return {
    kept: { ...takeTrainingRows(data, kept), x: points },
    landmarks,
    withheld: takeData(data, scored),
    validation(errors, variances, noise) {
      const total = errors.map((_, at) => {
        const row = Math.floor(at / responses);
        return variances[variances.length === errors.length ? at : row] + entryOf(noise, row);
      });
      const part = (from: number, to: number): HeldOutResiduals => ({
        errors: errors.subarray(from * responses, to * responses),
        variances: total.subarray(from * responses, to * responses),
        rows: scored.subarray(from, to),
      });
      return { lonePoints: part(0, loneCount), patches: part(loneCount, scored.length) };
    },
  };
});

/** 1 for the rows in balls around randomly chosen rows. */
function markPatches(x: Matrix, pick: (count: number) => number): Uint8Array {
  const points = standardised(x);
  const tree = kdTree(points);
  const marked = new Uint8Array(x.rows);
  for (const { share, count } of PATCHES) {
    const size = Math.ceil(share * x.rows);
    const centres = Array.from({ length: Math.ceil((count * share * x.rows) / size) }, () => pick(x.rows));
    for (const row of tree.search(takeRows(points, centres), size, { sorted: false }).indices)
      marked[row] = 1;
  }
  return marked;
}

/** The trees depend on the number of sets, but not on how many neighbours each gives. */
const indexCacheOf = perObject((_x: Matrix, _sets: number) => metricCache<ConditioningIndex>());

/** Predicts withheld lone points and patches from the other rows. The same rows are withheld for every candidate. */
export async function validateLocally(
  { data, summary, model, seed }: Problem,
  parameters: Float64Array,
  counts: NeighborCounts,
  index: IndexChoice,
  run: Run,
): Promise<Validation> {
  const { kept, landmarks, withheld, validation } = splitOf(data, seed);
  const sets = conditioningSets(counts, kept.x.rows, landmarks);
  const { space, sets: trees } = indexCacheOf(kept.x, sets.length)(kept.x, model, parameters, () =>
    buildIndex(model, parameters, kept.x, sets, index),
  );
  const predictor = predictorOf(model, parameters, kept, data, {
    space,
    sets: sets.map((set, i) => ({ ...set, tree: trees[i].tree })),
  });
  const { errors, variance } = await krigeLocally(predictor, withheld, run);
  const missed = detrend(errors, data.responses, summary.coefficients);
  return validation(missed, variance, noiseVariances(model, parameters, withheld));
}

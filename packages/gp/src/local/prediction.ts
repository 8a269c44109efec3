import type { Graph } from "@covary/autodiff";
import { type Matrix, takeRows } from "@covary/core";
import { type KdTreeData, kdTree, localityOrder, type Neighbors } from "@covary/neighbors";
import type { Run, Task } from "@covary/parallel";
import { krigeInChunks, type Targets } from "../kriging-job.ts";
import { type GpModel, scalarsOf } from "../model.ts";
import { TASK_MODULE } from "../task-module.ts";
import type { Kriged } from "../trend.ts";
import { krigingMicroseconds } from "./batch.ts";
import { krigeInGroups } from "./group-kriging.ts";
import type { Rows } from "./neighborhoods.ts";
import { place, type SearchSpace, searchSpace } from "./search-space.ts";
import type { Tier } from "./tiers.ts";

/** Trees over the tiers of the training data. Plain data. */
export interface TieredIndex {
  readonly space: SearchSpace;
  readonly tiers: ReadonlyArray<Tier & { readonly tree: KdTreeData }>;
}

/** All that prediction needs. Plain data. */
export interface Predictor extends Rows, TieredIndex {
  readonly covariance: Graph;
  readonly parameters: Float64Array;
  readonly noiseVariance: number;
  readonly localLevel: boolean;
}

export function buildIndex(
  model: GpModel,
  parameters: Float64Array,
  x: Matrix,
  tiers: readonly Tier[],
): TieredIndex {
  const { space, points } = searchSpace(model, parameters, x);
  return {
    space,
    tiers: tiers.map((tier) => ({
      ...tier,
      tree: kdTree(tier.rows ? takeRows(points, tier.rows) : points).data,
    })),
  };
}

export function predictorOf(
  model: GpModel,
  parameters: Float64Array,
  { x, columns }: Rows,
  index: TieredIndex,
): Predictor {
  // A plane seldom is the true trend, so inside a gap the neighbours tell the level better than it does.
  const localLevel = columns.cols > 2;
  return {
    x,
    columns,
    ...index,
    localLevel,
    covariance: model.covariance,
    parameters,
    noiseVariance: scalarsOf(model, parameters).noiseVariance,
  };
}

const totalCount = ({ tiers }: Predictor): number => tiers.reduce((sum, { count }) => sum + count, 0);

/** Finds each point's neighbours from all tiers. A result is valid until the next call. */
function neighborSearch(predictor: Predictor): (points: Matrix) => Int32Array {
  const total = totalCount(predictor);
  const latest: Neighbors[] = [];
  return (points) => {
    const found = predictor.tiers.map(({ tree, count }, tier) => {
      const result = kdTree(tree).search(points, count, { sorted: false, into: latest[tier] });
      latest[tier] ??= result;
      return result.indices;
    });
    if (!predictor.tiers[0].rows) return found[0];
    const neighbors = new Int32Array(points.rows * total);
    let first = 0;
    predictor.tiers.forEach(({ rows, count }, tier) => {
      const indices = found[tier];
      for (let target = 0; rows && target < points.rows; target++) {
        for (let i = 0; i < count; i++)
          neighbors[target * total + first + i] = rows[indices[target * count + i]];
      }
      first += count;
    });
    return neighbors;
  };
}

export const localKrigingTask: Task<Predictor, Targets, Kriged> = {
  name: "neighbour kriging",
  module: TASK_MODULE,
  prepare(predictor) {
    const neighborsOf = neighborSearch(predictor);
    return (targets) =>
      krigeInGroups(
        predictor,
        targets,
        neighborsOf(place(predictor.space, targets.x)),
        totalCount(predictor),
      );
  },
};

/** Kriges from the nearest rows, visiting near targets one after another, which speeds the search. */
export function krigeLocally(predictor: Predictor, targets: Targets, run: Run): Promise<Kriged> {
  const microsecondsEach = krigingMicroseconds(totalCount(predictor));
  const plan = {
    chunk: Math.min(Math.ceil(5000 / microsecondsEach) + 64, Math.ceil(targets.x.rows / 8) + 64),
    microsecondsEach,
    order: () => localityOrder(place(predictor.space, targets.x)),
  };
  return krigeInChunks(localKrigingTask, predictor, targets, plan, run);
}

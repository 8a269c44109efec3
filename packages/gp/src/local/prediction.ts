import type { Graph } from "@covary/autodiff";
import { type Matrix, takeRows } from "@covary/core";
import { type KdTreeData, kdTree, localityOrder, type Neighbors } from "@covary/neighbors";
import type { Task } from "@covary/parallel";
import { krigeInChunks, type Targets } from "../kriging-job.ts";
import type { Run } from "../method.ts";
import { type GpModel, scalarsOf } from "../model.ts";
import { TASK_MODULE } from "../task-module.ts";
import type { Kriged } from "../trend.ts";
import { krigingMicroseconds, type Rows } from "./batch.ts";
import { GroupKriging } from "./group-kriging.ts";
import { place, type SearchSpace, searchSpace } from "./search-space.ts";

/** Some of the training rows, of which each target takes its `count` nearest. */
export interface Tier {
  /** All of them, if undefined. */
  readonly rows: Int32Array | undefined;
  readonly count: number;
}

/** Training data, indexed for prediction. Plain data. */
export interface Predictor extends Rows {
  readonly covariance: Graph;
  readonly noiseVariance: number;
  readonly space: SearchSpace;
  readonly tiers: ReadonlyArray<Tier & { readonly tree: KdTreeData }>;
}

export function buildPredictor(model: GpModel, parameters: Float64Array, { x, columns }: Rows, tiers: readonly Tier[]): Predictor {
  const { space, points } = searchSpace(model, parameters, x);
  const { noiseVariance } = scalarsOf(model, parameters);
  const indexed = tiers.map((tier) => ({ ...tier, tree: kdTree(tier.rows ? takeRows(points, tier.rows) : points).data }));
  return { x, columns, covariance: model.covariance, noiseVariance, space, tiers: indexed };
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
        for (let i = 0; i < count; i++) neighbors[target * total + first + i] = rows[indices[target * count + i]];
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
    const kriging = new GroupKriging({ ...predictor, parameters: predictor.space.parameters }, totalCount(predictor));
    const neighborsOf = neighborSearch(predictor);
    return (targets) => kriging.run(targets, neighborsOf(place(predictor.space, targets.x)));
  },
};

/** Kriges from the nearest rows, visiting near targets one after another, which speeds the search. */
export function krigeLocally(predictor: Predictor, targets: Targets, run: Run): Promise<Kriged> {
  const microsecondsEach = krigingMicroseconds(totalCount(predictor));
  const plan = {
    chunk: Math.min(Math.ceil(8000 / microsecondsEach) + 64, Math.ceil(targets.x.rows / 8) + 64),
    microsecondsEach,
    order: () => localityOrder(place(predictor.space, targets.x)),
  };
  return krigeInChunks(localKrigingTask, predictor, targets, plan, run);
}

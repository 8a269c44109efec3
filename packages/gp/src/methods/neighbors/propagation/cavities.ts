// Kriging of every location from its nearest others, which is what a sweep mostly costs.

import type { Graph } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { indexList, perObject, takeRows } from "@covary/core/internal";
import { type KdTreeData, kdTree } from "@covary/neighbors";
import { localityOrder } from "@covary/neighbors/internal";
import type { Run, Task } from "@covary/parallel";
import { inSharedMemory } from "@covary/parallel/internal";
import type { Moments } from "../../../data/trend.ts";
import type { GpModel } from "../../../model/model.ts";
import { TASK_MODULE } from "../../task-module.ts";
import { krigeInGroups } from "../conditioning/group-kriging.ts";
import { krigingMicroseconds } from "../systems/batch.ts";
import { metricCache } from "../systems/metric-cache.ts";
import { searchSpace } from "../systems/search-space.ts";
import type { observationsOf } from "./sites.ts";

/** Neighbours are kept between sweeps while they take at most 120 MB. */
const MOST_KEPT = 3e7;
const CHUNK_MICROSECONDS = 10_000;

/** The locations in the kernel's metric. Plain data. */
interface Index {
  readonly points: Matrix;
  readonly tree: KdTreeData;
  /** Near locations are adjacent in it. */
  readonly order: Int32Array;
}

interface Shared extends Index {
  readonly x: Matrix;
  readonly covariance: Graph;
  readonly parameters: Float64Array;
  /** For each predictor. */
  readonly observations: ReadonlyArray<ReturnType<typeof observationsOf>>;
  readonly count: number;
  readonly keeps: boolean;
}

interface Piece {
  readonly from: number;
  readonly to: number;
  readonly neighbors: Int32Array | undefined;
}

export const cavityTask: Task<Shared, Piece, { moments: Moments[]; neighbors: Int32Array | undefined }> = {
  name: "cavities",
  module: TASK_MODULE,
  prepare:
    ({ x, covariance, parameters, observations, count, keeps, points, tree, order }) =>
    ({ from, to, neighbors: known }) => {
      const rows = order.subarray(from, to);
      const neighbors =
        known ?? kdTree(tree).search(takeRows(points, rows), count, { exclude: rows, sorted: false }).indices;
      const targets = { x: takeRows(x, rows), columns: zeros(rows.length, 1) };
      const moments = observations.map(({ columns, knownNoise: noise }) => {
        const source = { x, columns, responses: 1, covariance, parameters, noise, localLevel: false };
        const { errors, variance } = krigeInGroups(source, targets, neighbors, count);
        return { mean: errors.data.map((error) => -error), variance };
      });
      return { moments, neighbors: keeps && !known ? neighbors : undefined };
    },
};

type Searched = Index & { lists: Int32Array[]; count: number };

const searchesOf = perObject((_x: Matrix) => metricCache<Searched>());

/** Frees the index and the neighbours that were kept for some locations. */
export const forgetNeighbors = (x: Matrix): void => searchesOf(x).clear();

/** A row per location and a column per predictor. */
export async function krigeFromOthers(
  x: Matrix,
  model: GpModel,
  parameters: Float64Array,
  observations: Shared["observations"],
  count: number,
  run: Run,
): Promise<Moments> {
  const searched = searchesOf(x)(x, model, parameters, () => {
    const { points } = searchSpace(model, parameters, x);
    return {
      ...inSharedMemory({ points, tree: kdTree(points).data, order: localityOrder(points) }),
      lists: [],
      count,
    };
  });
  if (searched.count !== count) Object.assign(searched, { count, lists: [] });
  const { points, tree, order, lists } = searched;
  const width = observations.length;
  const microseconds = width * krigingMicroseconds(count);
  const chunk = Math.ceil(CHUNK_MICROSECONDS / microseconds) + 64;
  const keeps = x.rows * count <= MOST_KEPT;
  const shared = {
    x,
    covariance: model.covariance,
    parameters,
    observations,
    count,
    keeps,
    points,
    tree,
    order,
  };
  const [mean, variance] = indexList(2).map(() => new Float64Array(x.rows * width));
  // Sweeps come in runs, so threads are worth starting for a shorter job than one of them.
  const job = run.executor.open(cavityTask, shared, {
    expectedMilliseconds: (3 * x.rows * microseconds) / 1000,
    signal: run.signal,
  });
  try {
    await job.run(
      Math.ceil(x.rows / chunk),
      (index) => ({ from: index * chunk, to: (index + 1) * chunk, neighbors: lists[index] }),
      ({ moments, neighbors }, index) => {
        if (neighbors) lists[index] = neighbors;
        moments.forEach((own, r) => {
          for (let k = 0; k < own.mean.length; k++) {
            mean[order[index * chunk + k] * width + r] = own.mean[k];
            variance[order[index * chunk + k] * width + r] = own.variance[k];
          }
        });
      },
    );
  } finally {
    await job.close();
  }
  return { mean, variance };
}

import type { Graph } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { indexRange, once, takeRows } from "@covary/core/internal";
import type { Neighbors } from "@covary/neighbors";
import { localityOrder } from "@covary/neighbors/internal";
import type { Run, Task } from "@covary/parallel";
import type { Rows, TrainingSet } from "../../../data/training-set.ts";
import type { Kriged } from "../../../data/trend.ts";
import type { GpModel } from "../../../model/model.ts";
import { noiseVariances } from "../../../model/noise.ts";
import { krigeInChunks, type Plan, type Targets } from "../../kriging-job.ts";
import { TASK_MODULE } from "../../task-module.ts";
import { krigingMicroseconds } from "../systems/batch.ts";
import { type IndexChoice, type IndexData, indexOn, openIndex } from "../systems/index-choice.ts";
import { embed, type SearchSpace, searchSpace } from "../systems/search-space.ts";
import type { ConditioningSet } from "./conditioning-sets.ts";
import { krigeInGroups } from "./group-kriging.ts";

/** A search index for each conditioning set. Plain data. */
export interface ConditioningIndex {
  readonly space: SearchSpace;
  readonly sets: ReadonlyArray<ConditioningSet & { readonly tree: IndexData }>;
}

/** All that prediction needs. Plain data. */
export interface Predictor extends Rows, ConditioningIndex {
  readonly covariance: Graph;
  readonly parameters: Float64Array;
  readonly noise: number | Float64Array;
  readonly localLevel: boolean;
  /** For classes: whether neighbours that all have one class give that class with no solve. */
  readonly byVote: boolean;
}

export function buildIndex(
  model: GpModel,
  parameters: Float64Array,
  x: Matrix,
  sets: readonly ConditioningSet[],
  index: IndexChoice,
): ConditioningIndex {
  const { space, points } = searchSpace(model, parameters, x);
  return {
    space,
    sets: sets.map((set) => ({
      ...set,
      tree: indexOn(set.rows ? takeRows(points, set.rows) : points, index).data,
    })),
  };
}

export function predictorOf(
  model: GpModel,
  parameters: Float64Array,
  rows: Rows,
  { mean, coded }: TrainingSet,
  index: ConditioningIndex,
): Predictor {
  const { x, columns, responses } = rows;
  return {
    x,
    columns,
    responses,
    ...index,
    // A linear trend is seldom the true one, so each target estimates the intercept again from its own neighbours.
    localLevel: mean.kind === "linear" && mean.terms.length > 0,
    byVote: coded === true && (mean.kind === "fixed" || mean.kind === "constant"),
    covariance: model.covariance,
    parameters,
    noise: noiseVariances(model, parameters, rows),
  };
}

export const totalCount = ({ sets }: Predictor): number => sets.reduce((sum, { count }) => sum + count, 0);

/** Finds each point's neighbours from all sets, without its own row if it has one. A result is valid until the next call. */
export function neighborSearch(predictor: Predictor): (points: Matrix, own?: Int32Array) => Int32Array {
  const total = totalCount(predictor);
  const latest: Neighbors[] = [];
  const places = predictor.sets.map(({ rows }) =>
    once(() => new Map(Array.from(rows ?? [], (row, place) => [row, place]))),
  );
  return (points, own) => {
    const found = predictor.sets.map(({ tree, count, rows }, set) => {
      const exclude = rows ? own?.map((row) => places[set]().get(row) ?? -1) : own;
      const result = openIndex(tree).search(points, count, { sorted: false, into: latest[set], exclude });
      latest[set] ??= result;
      return result.indices;
    });
    if (!predictor.sets[0].rows) return found[0];
    const neighbors = new Int32Array(points.rows * total);
    let first = 0;
    predictor.sets.forEach(({ rows, count }, set) => {
      const indices = found[set];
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
    const count = totalCount(predictor);
    return (targets) => {
      const neighbors = neighborsOf(embed(predictor.space, targets.x), targets.rows);
      return (predictor.byVote ? krigeContested : krigeInGroups)(predictor, targets, neighbors, count);
    };
  },
};

/** Whether all of a target's neighbours have the same responses. */
export function isUnanimous({ columns: { cols, data }, responses }: Rows, neighbors: Int32Array): boolean {
  return neighbors.every((row) => {
    for (let r = 0; r < responses; r++)
      if (data[row * cols + r] !== data[neighbors[0] * cols + r]) return false;
    return true;
  });
}

/** Where the neighbours agree, their code is the answer, with no variance. Only the other targets are solved. */
function krigeContested(
  predictor: Predictor,
  targets: Targets,
  neighbors: Int32Array,
  count: number,
): Kriged {
  const { rows, cols } = targets.columns;
  const listOf = (i: number): Int32Array => neighbors.subarray(i * count, (i + 1) * count);
  const errors = zeros(rows, cols);
  errors.data.set(
    targets.columns.data.map(
      (value, at) =>
        value - predictor.columns.data[neighbors[Math.floor(at / cols) * count] * cols + (at % cols)],
    ),
  );
  const variance = new Float64Array(rows);
  const contested = indexRange(rows).filter((i) => !isUnanimous(predictor, listOf(i)));
  if (contested.length === 0) return { errors, variance };
  const lists = Int32Array.from([...contested].flatMap((i) => [...listOf(i)]));
  const solved = krigeInGroups(
    predictor,
    { x: takeRows(targets.x, contested), columns: takeRows(targets.columns, contested) },
    lists,
    count,
  );
  contested.forEach((row, i) => {
    errors.data.set(solved.errors.data.subarray(i * cols, (i + 1) * cols), row * cols);
    variance[row] = solved.variance[i];
  });
  return { errors, variance };
}

/** Visits near targets one after another, which speeds the search. */
export function localPlan(predictor: Predictor, { x }: Targets): Plan<Targets> & { order(): Int32Array } {
  const microsecondsEach = krigingMicroseconds(totalCount(predictor));
  return {
    chunk: Math.min(Math.ceil(5000 / microsecondsEach) + 64, Math.ceil(x.rows / 8) + 64),
    microsecondsEach,
    order: once(() => localityOrder(embed(predictor.space, x))),
    input: (own) => own,
    distribute: false,
  };
}

/** Kriges from the nearest rows, on this machine. */
export const krigeLocally = (predictor: Predictor, targets: Targets, run: Run): Promise<Kriged> =>
  krigeInChunks(localKrigingTask, predictor, targets, localPlan(predictor, targets), run);

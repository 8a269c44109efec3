import { type Matrix, zeros } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import { kdTree } from "@covary/neighbors";
import type { Run, Task } from "@covary/parallel";
import type { Kriged } from "../../../data/trend.ts";
import { krigeInChunks, type Targets } from "../../kriging-job.ts";
import { TASK_MODULE } from "../../task-module.ts";
import { embed } from "../systems/search-space.ts";
import { localKrigingTask, localPlan, type Predictor } from "./prediction.ts";

type TileRows = Pick<Predictor, "sets" | "x" | "columns" | "noise">;

/** Near targets, with the training rows that could be their neighbours. */
interface Tile {
  readonly rows: TileRows;
  readonly targets: Targets;
  /** The targets are solved in the same pieces as on one machine, so even the rounding is the same. */
  readonly chunk: number;
}

const TILE_MICROSECONDS = 200_000;
const LEAST_TILES = 8;
/** If the tiles would hold the data this many times over, as with many inputs, it is sent whole, once. */
const MOST_OVERLAP = 3;

export const tileTask: Task<Omit<Predictor, keyof TileRows>, Tile, Kriged> = {
  name: "neighbour tile",
  module: TASK_MODULE,
  prepare:
    (model) =>
    ({ rows: own, targets: { x, columns }, chunk }) => {
      const krige = localKrigingTask.prepare({ ...model, ...own });
      const [errors, variance] = [zeros(x.rows, columns.cols), new Float64Array(x.rows)];
      for (let first = 0; first < x.rows; first += chunk) {
        const rows = Math.min(chunk, x.rows - first);
        const part = ({ cols, data }: Matrix): Matrix => ({
          rows,
          cols,
          data: data.subarray(first * cols, (first + rows) * cols),
        });
        const kriged = krige({ x: part(x), columns: part(columns) });
        errors.data.set(kriged.errors.data, first * columns.cols);
        variance.set(kriged.variance, first);
      }
      return { errors, variance };
    },
};

/** The part of a predictor that gives these points the same neighbours. An approximate index has no such part. */
function cropped(whole: Predictor, x: Matrix): TileRows {
  const points = embed(whole.space, x);
  const crops = whole.sets.flatMap(({ tree, count }) =>
    "links" in tree ? [] : kdTree(tree).crop(points, count),
  );
  if (crops.length < whole.sets.length) return whole;
  const kept = new Int32Array(crops.reduce((sum, { indices }) => sum + indices.length, 0));
  const places = indexRange(kept.length);
  let next = 0;
  const sets = crops.map(({ data, indices }, k) => {
    const [first, { rows, count }] = [next, whole.sets[k]];
    for (let i = 0; i < indices.length; i++) kept[next++] = rows ? rows[indices[i]] : indices[i];
    return { tree: data, count, rows: rows && places.subarray(first, next) };
  });
  const { noise } = whole;
  return {
    sets,
    x: takeRows(whole.x, kept),
    columns: takeRows(whole.columns, kept),
    noise:
      typeof noise === "number" ? noise : takeRows({ rows: noise.length, cols: 1, data: noise }, kept).data,
  };
}

/** Kriges on other machines. */
export function krigeInTiles(predictor: Predictor, targets: Targets, run: Run): Promise<Kriged> {
  const plan = { ...localPlan(predictor, targets), distribute: true };
  const { chunk } = plan;
  const size =
    chunk *
    Math.ceil(Math.min(TILE_MICROSECONDS / plan.microsecondsEach, targets.x.rows / LEAST_TILES) / chunk);
  const sample = cropped(predictor, takeRows(targets.x, plan.order().subarray(0, size)));
  if (
    sample === predictor ||
    sample.x.rows * Math.ceil(targets.x.rows / size) > MOST_OVERLAP * predictor.x.rows
  )
    return krigeInChunks(localKrigingTask, predictor, targets, plan, run);
  const input = (own: Targets): Tile => ({ rows: cropped(predictor, own.x), targets: own, chunk });
  // The graphs go once, so that a worker compiles them once.
  const { space, covariance, parameters, responses, localLevel, byVote } = predictor;
  return krigeInChunks(
    tileTask,
    { space, covariance, parameters, responses, localLevel, byVote },
    targets,
    { ...plan, chunk: size, input },
    run,
  );
}

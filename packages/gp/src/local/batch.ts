import { applyGraph, type Batch, type Graph, type Shape, type Traced, vectorize } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { BATCH_WIDTH } from "@covary/linalg";
import { type GpModel, JITTER } from "../model.ts";
import { krige, type LocalSolution, packedDiagonal, packedIndices } from "./kriging.ts";

/** An empty place among the neighbours gets this many times the variance as noise, and so no weight. */
const ABSENT = 1e40;

export type LocalModel = Pick<GpModel, "covariance" | "scalars">;

/** Points with their values. */
export interface Rows {
  readonly x: Matrix;
  readonly columns: Matrix;
}

type BatchInput = "points" | "columns" | "absent";

/** The inputs of BATCH_WIDTH neighbourhoods, interleaved as the kriging systems are. */
export class NeighborhoodBatch {
  readonly shapes: Record<BatchInput, Shape>;
  readonly arrays: Record<BatchInput, Float64Array>;
  readonly #source: Rows;
  readonly #neighbors: number;

  constructor(source: Rows, neighbors: number) {
    const length = (neighbors + 1) * BATCH_WIDTH;
    const { x, columns } = source;
    this.#source = source;
    this.#neighbors = neighbors;
    this.shapes = {
      points: [x.cols, neighbors + 1, BATCH_WIDTH],
      columns: [columns.cols, neighbors + 1, BATCH_WIDTH],
      absent: [neighbors, BATCH_WIDTH],
    };
    this.arrays = {
      points: new Float64Array(x.cols * length),
      columns: new Float64Array(columns.cols * length),
      absent: new Float64Array(neighbors * BATCH_WIDTH),
    };
  }

  /** Loads the targets from row `first` on, with their neighbours, where −1 is none. The last target fills any remainder. */
  load(targets: Rows, indices: Int32Array, first: number): void {
    this.#gather(this.arrays.points, this.#source.x, targets.x, indices, first);
    this.#gather(this.arrays.columns, this.#source.columns, targets.columns, indices, first);
    const { absent } = this.arrays;
    const k = this.#neighbors;
    for (let lane = 0; lane < BATCH_WIDTH; lane++) {
      const listed = Math.min(first + lane, targets.x.rows - 1) * k;
      for (let i = 0; i < k; i++) absent[i * BATCH_WIDTH + lane] = indices[listed + i] >>> 31;
    }
  }

  #gather(into: Float64Array, { cols, data }: Matrix, targets: Matrix, indices: Int32Array, first: number): void {
    const k = this.#neighbors;
    for (let lane = 0; lane < BATCH_WIDTH; lane++) {
      const target = Math.min(first + lane, targets.rows - 1);
      for (let j = 0; j < cols; j++) {
        const start = j * (k + 1) * BATCH_WIDTH + lane;
        for (let i = 0; i < k; i++) into[start + i * BATCH_WIDTH] = data[Math.max(indices[target * k + i], 0) * cols + j];
        into[start + k * BATCH_WIDTH] = targets.data[target * cols + j];
      }
    }
  }
}

/** The covariances of the listed pairs among `points`, which is [coordinate, point, system]. */
export function pairCovariances(covariance: Graph, points: Traced, pairs: { rows: Traced; cols: Traced }, parameters: Traced): Traced {
  const [dimension, size] = points.shape;
  const entries = Array.from({ length: dimension }, (_, j) => points.at(j));
  const along = (indices: Traced): Batch => ({ entries, align: (array) => array.broadcastTo([size, BATCH_WIDTH]).take(indices) });
  const [values] = vectorize(covariance, { x: along(pairs.rows), y: along(pairs.cols), parameters }).covariance;
  return values.broadcastTo([...pairs.rows.shape, BATCH_WIDTH]);
}

/** Traces the kriging of a batch. `noise` is the variance that each target has as an observation. */
export function solveBatch(
  model: LocalModel,
  { points, columns, absent, parameters }: Record<BatchInput | "parameters", Traced>,
): LocalSolution & { readonly noise: Traced } {
  const size = points.shape[1];
  const covariance = pairCovariances(model.covariance, points, packedIndices(size), parameters);
  const variances = covariance.take(packedDiagonal(size));
  const noise = variances.mul(JITTER).maximum(applyGraph(model.scalars, { parameters }).noiseVariance);
  const [ownVariances, ownNoise] = [variances, noise].map((values) => values.slice(0, size - 1));
  const nugget = ownNoise.add(absent.mul(ABSENT).mul(ownVariances.add(ownNoise)));
  return { ...krige(covariance, nugget, columns), noise: noise.at(size - 1) };
}

/** A rough time for one system, to tell whether a job is worth threads. */
export function krigingMicroseconds(neighbors: number): number {
  return 1 + neighbors ** 2 / 400 + neighbors ** 3 / 20_000;
}

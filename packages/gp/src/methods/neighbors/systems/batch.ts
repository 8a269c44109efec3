import type { Batch, Graph, Traced } from "@covary/autodiff";
import { vectorize } from "@covary/autodiff/internal";
import { JITTER } from "@covary/gp-priors/internal";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import type { GpModel } from "../../../model/model.ts";
import { krige, type LocalSolution, packedDiagonal, packedIndices } from "./kriging.ts";
import type { BatchInput } from "./neighborhoods.ts";

/** An empty place among the neighbours gets this many times the variance as noise, and so no weight. */
const ABSENT = 1e40;

export type NeighborModel = Pick<GpModel, "covariance" | "noise">;

/** The covariances of the listed pairs among `points`, which is [coordinate, point, system]. */
export function pairCovariances(
  covariance: Graph,
  points: Traced,
  pairs: { rows: Traced; cols: Traced },
  parameters: Traced,
): Traced {
  const [dimension, size] = points.shape;
  const entries = Array.from({ length: dimension }, (_, j) => points.at(j));
  const along = (indices: Traced): Batch => ({
    entries,
    align: (array) => array.broadcastTo([size, BATCH_WIDTH]).take(indices),
  });
  const [values] = vectorize(covariance, {
    x: along(pairs.rows),
    y: along(pairs.cols),
    parameters,
  }).covariance;
  return values.broadcastTo([...pairs.rows.shape, BATCH_WIDTH]);
}

/** Traces the kriging of a batch. `noise` is the variance that each target has as an observation. */
export function solveBatch(
  model: NeighborModel,
  { points, columns, known, replicates, absent, parameters }: Record<BatchInput | "parameters", Traced>,
): LocalSolution & { readonly noise: Traced } {
  const size = points.shape[1];
  const covariance = pairCovariances(model.covariance, points, packedIndices(size), parameters);
  const variances = covariance.take(packedDiagonal(size));
  const x = { entries: Array.from({ length: points.shape[0] }, (_, j) => points.at(j)) };
  const noise = variances
    .mul(JITTER)
    .maximum(vectorize(model.noise, { x, parameters }).noiseVariance[0].div(replicates).add(known));
  const [ownVariances, ownNoise] = [variances, noise].map((values) => values.slice(0, size - 1));
  const nugget = ownNoise.add(absent.mul(ABSENT).mul(ownVariances.add(ownNoise)));
  return { ...krige(covariance, nugget, columns), noise: noise.at(size - 1) };
}

/** A rough time for one system, to tell whether a job is worth threads. */
export function krigingMicroseconds(neighbors: number): number {
  return 1 + neighbors ** 2 / 400 + neighbors ** 3 / 20_000;
}

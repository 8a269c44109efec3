// How large the model's errors are near a point, from the leave-one-out residuals of the training rows.

import { CovaryError, type Matrix, randomStream, zeros } from "@covary/core";
import { indexRange, once, takeRows } from "@covary/core/internal";
import { kdTree } from "@covary/neighbors";
import type { Run } from "@covary/parallel";
import { type Encoding, entriesOf } from "../data/encoding.ts";
import { pooled } from "../data/sites.ts";
import { type TrainingSet, takeTrainingRows } from "../data/training-set.ts";
import type { Posterior } from "../methods/method.ts";
import { standIn } from "../methods/neighbors/conditioning/posterior.ts";
import { embed, searchSpace } from "../methods/neighbors/systems/search-space.ts";
import { entryOf } from "../model/noise.ts";
import type { ConditionedGp, LatentMarginals } from "../posterior/latent-posterior.ts";
import { singlePosterior } from "../posterior/single.ts";

/** For one output: some training rows, with their absolute standardised residuals. Plain data. */
export interface ResidualField {
  readonly rows: Int32Array;
  readonly sizes: Float64Array;
}

/** The residuals are averaged over each of these numbers of nearest rows. */
export const NEAREST = [4, 12, 36] as const;
/** Above this many rows, a few neighbours stand in for the method. They show as well where the data are rough. */
const QUICK_ABOVE = 3000;
const QUICK_NEIGHBORS = 12;
/** Added to each average, which bounds how narrow an interval can get where the data are flat. */
const LEAST_SIZE = 0.003;
/** A larger residual counts as this, so that one outlier does not rule its neighbourhood. */
const LARGEST_SIZE = 10;
/** The mean of |z| for a standard normal z. */
const USUAL_SIZE = 0.7979;
const CHUNK = 4096;

/** A field for each output, on a random `share` of the rows. */
export async function residualFields(
  whole: TrainingSet,
  encoding: Encoding,
  gp: ConditionedGp,
  share: number,
  run: Run,
): Promise<ResidualField[]> {
  const n = whole.x.rows;
  const taken =
    share < 1
      ? randomStream(0, "field")
          .permutation(n, Math.ceil(share * n))
          .sort()
      : undefined;
  const data = taken ? takeTrainingRows(whole, taken) : whole;
  const leaveOut = (posterior: Posterior): Promise<LatentMarginals> =>
    singlePosterior(data, { ...gp, posterior }).leaveOneOut(run);
  const quickly = (): Promise<LatentMarginals> =>
    leaveOut(standIn({ ...gp, data: pooled(data) }, gp.posterior.trend, QUICK_NEIGHBORS));
  const { mean, variance, noise } = await (taken || pooled(data).x.rows > QUICK_ABOVE
    ? quickly()
    : leaveOut(gp.posterior).catch((error) => {
        // A user's method need not leave rows out.
        if (error instanceof CovaryError && error.code === "unsupported") return quickly();
        throw error;
      }));
  const rowOf = (entry: number): number => Math.floor(entry / data.responses);
  return encoding.outputs.map((_, output) => {
    const entries = entriesOf(data, encoding, output).filter((at) => !data.sites?.isCopy[rowOf(at)]);
    const sizeOf = (at: number): number =>
      Math.abs(data.y.data[at] - mean[at]) / Math.sqrt(variance[at] + entryOf(noise, rowOf(at)));
    return {
      rows: entries.map((at) => taken?.[rowOf(at)] ?? rowOf(at)),
      sizes: Float64Array.from(entries, (at) => Math.min(sizeOf(at) || 0, LARGEST_SIZE)),
    };
  });
}

/** The logarithms of the averages, as a row per point. A point that is a training row gives that row, to leave it out. */
export type Roughness = (points: Matrix, own?: Int32Array) => Matrix;

/** Near is in the kernel's metric. */
export function roughnessOf(
  { rows, sizes }: ResidualField,
  x: Matrix,
  { model, parameters }: ConditionedGp,
): Roughness {
  const count = Math.min(Math.max(...NEAREST), rows.length - 1);
  const index = once(() => {
    const { space, points } = searchSpace(model, parameters, takeRows(x, rows));
    return { space, tree: kdTree(points) };
  });
  const placeOf = once(() => new Map(Array.from(rows, (row, place) => [row, place])));
  return (points, own) => {
    const result = zeros(points.rows, NEAREST.length);
    const all = indexRange(points.rows);
    for (let first = 0; first < points.rows && count > 0; first += CHUNK) {
      const some = all.subarray(first, first + CHUNK);
      const exclude = own && some.map((i) => placeOf().get(own[i]) ?? -1);
      const { indices } = index().tree.search(embed(index().space, takeRows(points, some)), count, {
        exclude,
      });
      for (let i = 0; i < some.length; i++) {
        for (let j = 0, k = 0, sum = 0; j < NEAREST.length; j++) {
          for (; k < Math.min(NEAREST[j], count); k++) sum += sizes[indices[i * count + k]];
          result.data[(first + i) * NEAREST.length + j] = Math.log((sum / k + LEAST_SIZE) / USUAL_SIZE);
        }
      }
    }
    return result;
  };
}

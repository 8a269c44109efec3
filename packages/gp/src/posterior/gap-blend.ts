import type { Matrix } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { entryOf } from "../model/noise.ts";
import { type LatentMarginals, type LatentPosterior, withMarginals } from "./latent-posterior.ts";

// Kernels that agree next to the data can differ widely inside a gap, and the few blocks that can be
// withheld tell them apart poorly. So there the chosen kernel is averaged with a runner-up.

export interface Normal {
  readonly mean: number;
  readonly variance: number;
}

/** A point is in a gap if its variance is more than twice the mean in point cross-validation. */
export function gapThreshold(loneVariances: Float64Array): number {
  return (2 * loneVariances.reduce((sum, value) => sum + value, 0)) / loneVariances.length;
}

/** The runner-up's weight, from the chosen kernel's variance for an observation. It rises smoothly from 0 towards ½. */
export function gapWeight(variance: number, threshold: number): number {
  return variance > threshold ? (1 - threshold / variance) / 2 : 0;
}

/** The mean and variance of the mixture. The variance grows where the two disagree. */
export function blend(first: Normal, second: Normal, weight: number): Normal {
  const gap = second.mean - first.mean;
  return {
    mean: first.mean + weight * gap,
    variance: (1 - weight) * first.variance + weight * second.variance + weight * (1 - weight) * gap * gap,
  };
}

/** For one response: mixes `runnerUp` in where the variance of `chosen` is above the threshold. A component is that of `chosen`. */
export function gapBlendPosterior(
  chosen: LatentPosterior,
  runnerUp: LatentPosterior,
  threshold: number,
): LatentPosterior {
  async function blendAt(x: Matrix, own: LatentMarginals, run: Run): Promise<LatentMarginals> {
    const mean = own.mean.slice();
    const variance = own.variance.slice();
    const weights = variance.map((value, i) => gapWeight(value + entryOf(own.noise, i), threshold));
    const rows = indexRange(x.rows).filter((i) => weights[i] > 0);
    const other = await runnerUp.marginals(takeRows(x, rows), run);
    rows.forEach((row, i) => {
      const mixed = blend(
        { mean: mean[row], variance: variance[row] },
        { mean: other.mean[i], variance: other.variance[i] },
        weights[row],
      );
      mean[row] = mixed.mean;
      variance[row] = mixed.variance;
    });
    return { ...own, mean, variance };
  }

  return {
    ...chosen,
    marginals: async (x, run, term) =>
      term === undefined
        ? blendAt(x, await chosen.marginals(x, portion(run, 0, 0.6)), portion(run, 0.6, 1))
        : chosen.marginals(x, run, term),
    // The deviations are stretched to the variance of the blend, so that draws agree with the marginals.
    joints: (x, term) =>
      chosen.joints(x, term).map((part) => async (run) => {
        const joint = await part(portion(run, 0, 0.9));
        if (term !== undefined) return joint;
        const own = joint.marginals.variance;
        const blended = await blendAt(x, joint.marginals, portion(run, 0.9, 1));
        const stretch = own.map((variance, i) =>
          variance > 0 ? Math.sqrt(blended.variance[i] / variance) : 1,
        );
        return withMarginals(joint, blended, (row) => stretch[row]);
      }),
  };
}

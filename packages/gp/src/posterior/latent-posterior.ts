import type { Matrix, RandomStream, Warning } from "@covary/core";
import type { Run } from "@covary/parallel";
import type { Moments } from "../data/trend.ts";
import type { Posterior } from "../methods/method.ts";
import { stretched } from "../methods/stretched.ts";
import type { GpModel } from "../model/model.ts";
import type { Adjustment, OutputMarginals, Tails } from "../observation/observation-model.ts";

/** One kernel, conditioned on the data. */
export interface ConditionedGp {
  readonly model: GpModel;
  readonly parameters: Float64Array;
  readonly posterior: Posterior;
}

/** The latent function at some points, a row per point and a column per response. */
export interface LatentMarginals extends Moments {
  /** The variance of the Gaussian noise that the model learned, at each point or at all. */
  readonly noise: number | Float64Array;
  readonly tails?: Tails | undefined;
  readonly adjustment?: Adjustment | undefined;
  readonly warnings: readonly Warning[];
}

/** The latent function at some points together, as one normal or t. The responses are independent. */
export interface LatentJoint {
  /** Its mean, and the model's noise. */
  readonly marginals: LatentMarginals;
  covariance(response: number): Matrix;
  /** From the mean, with a row per point and a column per draw. */
  deviations(response: number, count: number, random: RandomStream): Matrix;
}

/**
 * The posterior of the latent function, mean included, on the GP's scale. With `term`, it is that term of the
 * kernel alone. One conditioned kernel is the simplest, and the others wrap it.
 */
export interface LatentPosterior {
  marginals(x: Matrix, run: Run, term?: number): Promise<LatentMarginals>;
  /** The equally weighted parts of a mixture. Each is worked out when it is called, so that only one is in memory. */
  joints(x: Matrix, term?: number): ReadonlyArray<(run: Run) => Promise<LatentJoint>>;
  /** At each training row, or at some, given the others. The parameters and the trend stay those of the whole fit. */
  leaveOneOut(run: Run, rows?: Int32Array): Promise<LatentMarginals>;
  /** Prepares a quick approximation to the mean. Undefined if the method has none. */
  fastMean(run: Run): Promise<((x: Matrix) => Float64Array) | undefined>;
}

/** All the responses, as the predictors of one output. */
export function marginalsOf(
  { mean, variance, noise, tails, adjustment }: LatentMarginals,
  responses: number,
): OutputMarginals {
  const shape = { rows: mean.length / responses, cols: responses };
  return { mean: { ...shape, data: mean }, variance: { ...shape, data: variance }, noise, tails, adjustment };
}

/** The same correlations, about other marginals. */
export const withMarginals = (
  joint: LatentJoint,
  marginals: LatentMarginals,
  stretch: (row: number) => number,
): LatentJoint => ({ marginals, ...stretched(joint, stretch) });

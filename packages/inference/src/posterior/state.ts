import type { Warning } from "@covary/core";
import type { Values } from "../model/names.ts";
import type { ModelData } from "../model/site.ts";

export const METHODS = ["mcmc", "laplace", "variational", "mapEnsemble", "variationalEnsemble"] as const;

/** What one block of a sampler did. Each array has an entry per draw, chain after chain. */
export interface BlockStatistics {
  readonly sampler: string;
  readonly variables: readonly string[];
  readonly acceptance: Float64Array;
  /** How often the density was evaluated, with its gradient if the sampler uses that. */
  readonly evaluations: Float64Array;
  /** The rest are for NUTS and HMC. `metrics` has what each chain chose, `"diagonal"` or `"dense"`. */
  readonly metrics?: readonly string[];
  readonly stepSize?: Float64Array;
  /** 1 or 0. */
  readonly divergent?: Float64Array;
  readonly energy?: Float64Array;
  readonly treeDepth?: Float64Array;
  readonly maxDepth?: number;
}

/** One run of an optimiser. */
export interface Member {
  /** The unknowns at the mode, or the parameters of the guide. */
  readonly parameters: Values;
  /** The loss at each step. */
  readonly losses: Float64Array;
  readonly converged: boolean;
}

/** Everything that a posterior consists of. It is plain data. */
export interface PosteriorState {
  readonly method: (typeof METHODS)[number];
  readonly model: ModelData;
  readonly chains: number;
  /** A row per draw, of the unknowns and the tracked values. */
  readonly values: Float64Array;
  readonly statistics: readonly BlockStatistics[];
  readonly members: readonly Member[];
  readonly logEvidence?: number;
  /** Set if the draws are from a plain log density. The model then has only its coordinates. */
  readonly fromDensity?: boolean;
  /** The warnings that cannot be recomputed from the draws. */
  readonly warnings: readonly Warning[];
}

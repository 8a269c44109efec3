import type { Matrix } from "@covary/core";
import type { Optimizer } from "@covary/inference";
import type { Run } from "@covary/parallel";
import type { GpModel, TrainableModel } from "./model.ts";
import type { DataSummary, TrainingSet } from "./training-set.ts";
import type { Kriged, Trend } from "./trend.ts";

export interface Problem {
  readonly data: TrainingSet;
  readonly summary: DataSummary;
  readonly model: TrainableModel;
  readonly seed: number;
  /** The user's optimiser, in place of the method's own. */
  readonly optimizer: Optimizer | undefined;
}

/** A draft need only be good enough to compare kernels. */
export type Effort = "draft" | "final";

export interface Estimate {
  readonly parameters: Float64Array;
  readonly converged: boolean;
  /** Why the search stopped. */
  readonly reason: string;
  /** How much better than independent noise the model explains the data, as a log likelihood ratio, and on how many rows. */
  readonly evidence?: { readonly logRatio: number; readonly rows: number };
}

/** Predictions of withheld training rows, each from the rows that were kept. NaN where the fit broke down. */
export interface Misses {
  readonly errors: Float64Array;
  readonly variances: Float64Array;
}

/** A method withholds the same rows, in the same order, for every model of one data set and seed. */
export interface Validation {
  readonly lonePoints: Misses;
  readonly patches: Misses;
}

/** All that a posterior is made from. It is plain data, and it is what a saved model holds. */
export interface PosteriorSource {
  readonly data: TrainingSet;
  readonly model: GpModel;
  readonly parameters: Float64Array;
  /** Whatever else the method needs. */
  readonly state: unknown;
}

export interface Posterior {
  /** What to give to {@link GpMethod.restore} to get this posterior again. */
  readonly state: unknown;
  readonly trend: Trend;
  readonly neighbors?: { readonly requested: number; readonly nearest: number; readonly distant: number };
  logMarginalLikelihood(): number;
  /** Kriges the training columns at new points, where the columns have the given values. */
  krige(x: Matrix, columns: Matrix, run: Run): Promise<Kriged>;
}

/** A way to learn a GP's parameters and to condition it on data. */
export interface GpMethod {
  readonly name: string;
  /** Throws if the data are beyond this method. */
  check(data: TrainingSet): void;
  /** Learns the parameters from the best of `starts`. */
  learn(problem: Problem, starts: readonly Float64Array[], effort: Effort, run: Run): Promise<Estimate>;
  validate(problem: Problem, parameters: Float64Array, run: Run): Promise<Validation>;
  /** This method with each choice of the settings that the user left open, cheapest first. */
  variants(): readonly GpMethod[];
  condition(problem: Problem, parameters: Float64Array, run: Run): Promise<Posterior>;
  restore(source: PosteriorSource): Posterior;
}

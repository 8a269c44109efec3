import type { Matrix, RandomStream, Warning } from "@covary/core";
import type { GpApproximation } from "@covary/gp-priors";
import type { Optimizer } from "@covary/inference";
import type { Kernel } from "@covary/kernels";
import type { Run } from "@covary/parallel";
import type { Targets } from "../kriging-job.ts";
import type { GpModel, TrainableModel } from "../model.ts";
import type { DataSummary, TrainingSet } from "../training-set.ts";
import type { Kriged, Moments, Trend } from "../trend.ts";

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

/** The GP at several points together, about its mean, if the trend were known. */
export interface Joint {
  covariance(response: number): Matrix;
  /** A row per point and a column per draw. */
  deviations(response: number, count: number, random: RandomStream): Matrix;
}

export interface Posterior {
  /** What to give to {@link GpMethod.restore} to get this posterior again. */
  readonly state: unknown;
  readonly trend: Trend;
  readonly neighbors?: { readonly requested: number; readonly nearest: number; readonly distant: number };
  /** For a Student-t process: the degrees of freedom, and the factor that turns a variance into a squared scale. */
  readonly tails?: { readonly nu: number; readonly factor: number };
  logMarginalLikelihood(): number;
  /** Kriges the training columns at new points, for the whole kernel or for one of its terms. */
  krige(targets: Targets, run: Run, term?: number): Promise<Kriged>;
  joint(x: Matrix, run: Run, term?: number): Promise<Joint>;
  /** The GP at each training point, given the other rows, in the units of the columns. */
  leaveOneOut(run: Run): Promise<Moments>;
  /** Prepares a quick approximation to the mean of the detrended responses. */
  fastMean?(run: Run): Promise<(x: Matrix) => Float64Array>;
}

/** A way to learn a GP's parameters and to condition it on data. */
export interface GpMethod extends GpApproximation {
  /** Whether it needs a likelihood, takes classes by regression on their codes, or else has Gaussian noise. */
  readonly observations?: "likelihood" | "codes";
  /** Throws if the data are beyond this method. */
  check(data: TrainingSet): void;
  /** The part of large data that the parameters are learned from. Default: all of it. */
  excerpt?(data: TrainingSet): TrainingSet;
  /** Learns the parameters from the best of `starts`. */
  learn(problem: Problem, starts: readonly Float64Array[], effort: Effort, run: Run): Promise<Estimate>;
  /** Without it, kernels cannot be compared, and the default is `usualKernel`, or else Matérn 5/2. */
  validate?(problem: Problem, parameters: Float64Array, run: Run): Promise<Validation>;
  usualKernel?(): Kernel;
  /** This method with each choice of the settings that the user left open, cheapest first. */
  variants?(): readonly GpMethod[];
  condition(problem: Problem, parameters: Float64Array, run: Run): Promise<Posterior>;
  restore(source: PosteriorSource): Posterior;
  /** Warnings about the approximation itself. */
  review?(source: PosteriorSource): Warning[];
}

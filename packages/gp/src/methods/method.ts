import type { Matrix, RandomStream, Warning } from "@covary/core";
import type { GpApproximation } from "@covary/gp-priors";
import type { Optimizer } from "@covary/inference";
import type { Kernel } from "@covary/kernels";
import type { Run } from "@covary/parallel";
import type { DataSummary, TrainingSet } from "../data/training-set.ts";
import type { Kriged, Moments, Trend } from "../data/trend.ts";
import type { GpModel, TrainableModel } from "../model/model.ts";
import type { Tails } from "../observation/observation-model.ts";
import type { ObservationTraits } from "../observation/resolve.ts";
import type { Targets } from "./kriging-job.ts";

/** One kernel, with its noise or likelihood, on some data. */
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

/** Of withheld training rows, each predicted from the rows that were kept, with an entry per response. NaN where the fit broke down. */
export interface HeldOutResiduals {
  readonly errors: Float64Array;
  /** With the noise. */
  readonly variances: Float64Array;
  /** Which rows they are. Without this, kernels are compared on the GP's scale, and not in the user's units. */
  readonly rows?: Int32Array;
  /** Under a likelihood: the log predictive density of each row's observation, by which kernels are then compared. */
  readonly logDensities?: Float64Array;
}

/** A method withholds the same rows, in the same order, for every model of one data set and seed. */
export interface Validation {
  /** Point cross-validation, which tests short distances. */
  readonly lonePoints: HeldOutResiduals;
  /** Block cross-validation, which tests predictions across gaps. */
  readonly patches: HeldOutResiduals;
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
  /** For an approximation whose variances may differ from those of `krige`: its own. It is then rescaled to agree. */
  readonly variances?: Float64Array | undefined;
}

/** The GP, conditioned on the data at fixed parameters. */
export interface Posterior {
  /** What to give to {@link GpMethod.restore} to get this posterior again. */
  readonly state: unknown;
  readonly trend: Trend;
  readonly neighbors?: { readonly requested: number; readonly nearest: number; readonly distant: number };
  readonly tails?: Tails;
  logMarginalLikelihood(): number;
  /** Kriges the training columns at new points, for the whole kernel or for one of its terms. */
  krige(targets: Targets, run: Run, term?: number): Promise<Kriged>;
  joint(x: Matrix, run: Run, term?: number): Promise<Joint>;
  /** The GP at each training point, given the other rows, in the units of the columns. */
  leaveOneOut(run: Run): Promise<Moments>;
  /** The same at some rows only, where that costs less. */
  leaveOut?(rows: Int32Array, run: Run): Promise<Moments>;
  /** The posterior at the same parameters on other rows, such as these and some more. */
  conditionOn?(data: TrainingSet, run: Run): Promise<Posterior>;
  /** The same on most of its rows, with the trend kept, where that costs less. */
  restrictedTo?(data: TrainingSet): Posterior;
  /** Prepares a quick approximation to the mean of the detrended responses. */
  fastMean?(run: Run): Promise<(x: Matrix) => Float64Array>;
}

/** A way to learn a GP's parameters and to condition it on data. */
export interface GpMethod extends GpApproximation, ObservationTraits {
  /** Set if it divides each row's noise by its `replicates`. Only then is it given the means of repeated readings. */
  readonly takesReplicates?: boolean;
  /** Set if it cannot do without any of the rows, as on a grid. */
  readonly needsAllRows?: boolean;
  /** Throws if the data are beyond this method. */
  check(data: TrainingSet): void;
  /** The subsample of large data that the parameters are learned from. Default: all of it. */
  excerpt?(data: TrainingSet): TrainingSet;
  /** Learns the parameters from the best of `starts`. */
  learn(problem: Problem, starts: readonly Float64Array[], effort: Effort, run: Run): Promise<Estimate>;
  /** Without it, kernels cannot be compared, and the default is `usualKernel`, or else Matérn 5/2. */
  validate?(problem: Problem, parameters: Float64Array, run: Run): Promise<Validation>;
  usualKernel?(): Kernel;
  /** This method with each choice of the settings that the user left open, cheapest first. */
  variants?(): readonly GpMethod[];
  /** Much costlier ones, each of which is tried only if the one before gained clearly. */
  costlyVariants?(): readonly GpMethod[];
  /** The Hessian of minus the log likelihood, for standard errors. With Gaussian noise, the default is Vecchia's Fisher information. */
  information?(problem: Problem, parameters: Float64Array, run: Run): Promise<Matrix | undefined>;
  condition(problem: Problem, parameters: Float64Array, run: Run): Promise<Posterior>;
  restore(source: PosteriorSource): Posterior;
  /** Warnings about the approximation itself. */
  review?(source: PosteriorSource): Warning[];
}

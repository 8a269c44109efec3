import type { Matrix, Points, Table, Warning } from "@covary/core";
import type { CallOptions } from "@covary/parallel";
import type { ClassPrediction, FitScores, PredictiveDistribution } from "@covary/predictive";
import type { GpCheck } from "../checks/verdict.ts";
import type { GridOptions } from "../data/prediction-grid.ts";
import type { Prediction } from "./prediction/marginal.ts";
import type { ObservationOptions, OutputOptions, PredictOptions } from "./prediction/request.ts";
import type { LeftOut, TrainingData } from "./prediction/training-rows.ts";
import type { GpSetup, ParameterRow } from "./setup.ts";

export interface Classification extends ClassPrediction {
  /** 1 where the leading class is within the cut-off of a tie. */
  readonly ambiguous: Uint8Array;
}

/** A fitted Gaussian process. It is immutable, and holds its own copy of the data. */
export interface GpFit {
  readonly setup: GpSetup;
  /** The kernel's parameters, the noise's or the likelihood's, and the mean's, fixed ones included, in the data's units. */
  readonly parameters: Readonly<Record<string, number | readonly number[]>>;
  /** Or the method's approximation to it. For the methods that use neighbours it is Vecchia's, computed when first read. */
  readonly logMarginalLikelihood: number;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  /** How each output was predicted on withheld training rows. Empty with under 5 rows, and for a file saved without checks. */
  readonly checks: readonly GpCheck[];
  /** Seconds spent in each stage of the fit, and in `total`. They are not saved. */
  readonly timings: Readonly<Record<string, number>>;
  /** The parameters with a row per number, and their standard errors, or their posterior summaries if they were sampled. */
  summary(): ParameterRow[];
  /** The mean, sd and central interval of a new observation at each point. The interval's `probability` is 0.95 by default. */
  predict(
    x: Points | Table,
    options?: PredictOptions & { readonly probability?: number },
  ): Promise<Prediction>;
  /** The same as whole distributions, with quantiles, CDFs and densities. */
  distribution(x: Points | Table, options?: PredictOptions): Promise<PredictiveDistribution>;
  /** Among the entries of a prediction. For an output with a named `transform` it is on the transformed scale. */
  covariance(x: Points | Table, options?: PredictOptions): Promise<Matrix>;
  /** Joint draws, a row each. `count` is 1 by default. */
  draw(x: Points | Table, options?: PredictOptions & { readonly count?: number }): Promise<Matrix>;
  /** `cutoff` is by default the first of `setup.cutoffs`, and the `probability` of the intervals 0.95. */
  classify(
    x: Points | Table,
    options?: ObservationOptions & { readonly cutoff?: number; readonly probability?: number },
  ): Promise<Classification>;
  /** Scores predictions against true values, which a table may hold itself. */
  score(
    x: Points | Table,
    y?: ArrayLike<number | string | boolean>,
    options?: ObservationOptions,
  ): Promise<FitScores>;
  /** Predicts each training row from the others, at the fitted parameters. */
  leaveOneOut(options?: OutputOptions): Promise<LeftOut>;
  /** For the exact, sparse and neighbour methods: prepares a quick approximation to `predict`'s mean. Under a named transform or for a class, it is the value at the function's mean. */
  fastMean(options?: CallOptions): Promise<(x: Points | Table) => Float64Array>;
  grid(options?: GridOptions): Record<string, Array<number | string>>;
  data(options?: Pick<OutputOptions, "output">): TrainingData;
  /** The bytes of a model file, for `loadGp`. */
  save(): Uint8Array;
}

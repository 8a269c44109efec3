import type { Matrix, RandomStream } from "@covary/core";
import type { ResponseKind } from "@covary/likelihoods";
import type { CensoredRanges } from "@covary/likelihoods/internal";
import type { Predictive } from "@covary/predictive/internal";

/** What a prediction describes: a new observation, its expected value, or the latent function. */
export type Target = "observation" | "expected" | "latent";

/** For a Student-t process: the degrees of freedom, and the factor that turns a variance into a squared scale. */
export interface Tails {
  readonly nu: number;
  readonly factor: number;
}

/** From local calibration, for each entry: a factor on the sd of an observation, and the weights of its tails. */
export type Adjustment = Readonly<Record<"scale" | "left" | "right", Float64Array>>;

export const mapAdjustment = (
  adjustment: Adjustment | undefined,
  map: (values: Float64Array) => Float64Array,
): Adjustment | undefined =>
  adjustment && { scale: map(adjustment.scale), left: map(adjustment.left), right: map(adjustment.right) };

/** The latent function behind one output, with a row per point and a column per predictor. */
export interface OutputMarginals {
  readonly mean: Matrix;
  readonly variance: Matrix;
  /** The variance of the Gaussian noise that the model learned, at each point or at all. */
  readonly noise: number | Float64Array;
  readonly tails?: Tails | undefined;
  readonly adjustment?: Adjustment | undefined;
}

/** Where the data of new rows, such as their trials, come from. */
export interface RowSource {
  readonly rows: number;
  /** The option `given`. */
  readonly given: Readonly<Record<string, number | ArrayLike<number>>>;
  /** The column that held a parameter in training, if one did. */
  columnOf(parameter: string): string | undefined;
  /** From the option, or else from that column of the new table. */
  valuesOf(parameter: string): unknown;
  /** Set if the rows have observations, so that their censoring matters. */
  readonly isScored: boolean;
}

/** How observations arise from the latent function, on the GP's scale. `known` has the data of each row. */
export interface ObservationModel {
  readonly response: ResponseKind;
  /** 0 unless the response is a class. */
  readonly classes: number;
  knownAt(source: RowSource, target: Target): Matrix;
  /** What is known of those of the observations that are censored, if any are. */
  censored?(known: Matrix, y: Float64Array): CensoredRanges | undefined;
  predictive(latent: OutputMarginals, target: Target, known: Matrix): Predictive;
  /**
   * What to add to the model's noise variance, if the target is the latent function plus Gaussian noise. It is
   * undefined for a target with no such noise.
   */
  addedNoise(target: Target, known: Matrix): number | Float64Array | undefined;
  /** Whether the target is jointly normal, or t, and so has a covariance. */
  isLinear(target: Target): boolean;
  /** The target, from values of the latent function that have any added noise. */
  fromLatent(values: Matrix, target: Target, known: Matrix, random?: RandomStream): Matrix;
  /** A row per point and a column per class. */
  classProbabilities?(latent: OutputMarginals, known: Matrix): Matrix;
}

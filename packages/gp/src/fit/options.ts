import type { Hyperparameter } from "@covary/autodiff";
import type { Optimizer, SampleOptions } from "@covary/inference";
import type { Kernel } from "@covary/kernels";
import type { Likelihood } from "@covary/likelihoods";
import type { CallOptions } from "@covary/parallel";
import { CALL_OPTIONS } from "@covary/parallel/internal";
import type { ColumnOptions, NameOptions, OutputMode } from "../data/column-options.ts";
import type { MeanOption } from "../data/mean.ts";
import type { GpMethod } from "../methods/method.ts";
import type { NoiseByOutput } from "../model/noise.ts";
import type { NamedPriors } from "../model/priors.ts";

export interface GpOptions extends CallOptions {
  /** Default: chosen on withheld training rows. A list has one for each output. On a table it sees the numeric inputs. */
  readonly kernel?: Kernel | readonly Kernel[];
  /** Default: `exact()` up to 1,500 locations, and above that chosen on withheld rows; with a likelihood, `laplaceApproximation()` and then `expectationPropagation()`. */
  readonly method?: GpMethod;
  /** Default `"constant"`. */
  readonly mean?: MeanOption;
  /** The standard deviation of the observation noise, or a known one for each row. Learned if omitted. */
  readonly noiseSd?: Hyperparameter | NoiseByOutput;
  /** The inputs that the noise's sd varies with, by name. */
  readonly noiseBy?: readonly string[];
  /** Fits the spread and the tails of each prediction to the errors on withheld rows near it. Default: with no `kernel` and no `noiseSd`. */
  readonly calibrate?: boolean;
  /** Models a Box–Cox transform of the response, with a learned power. Default: with no `kernel`, if withheld rows favour it. */
  readonly warp?: boolean;
  /** With no `kernel`: whether longitude and latitude lie on a sphere. Default: for inputs so named, if the data favour it. */
  readonly sphere?: boolean;
  /** In place of Gaussian noise. */
  readonly likelihood?: Likelihood;
  /** How several outputs relate. Default: `"correlated"` with no kernel, `"shared"` with one, and `"separate"` with a list. */
  readonly outputs?: OutputMode;
  /**
   * Whether omitted parameters get the default priors. Default: when sampling, for a kernel built from a table's roles, and for a
   * likelihood's default kernel. Or priors for some parameters, by their names in the summary; the others then follow that default.
   */
  readonly priors?: boolean | NamedPriors;
  /** Averages over the parameters' posterior, by NUTS. For the exact method. */
  readonly sample?: boolean | Omit<SampleOptions, keyof CallOptions>;
  /** In place of L-BFGS with the method's own tolerance. */
  readonly optimizer?: Optimizer;
}

export interface FitGpOptions extends GpOptions, NameOptions {}

export interface TableOptions extends GpOptions, ColumnOptions {}

const COMMON = [
  "kernel",
  "method",
  "mean",
  "noiseSd",
  "noiseBy",
  "calibrate",
  "warp",
  "sphere",
  "likelihood",
  "outputs",
  "priors",
  "sample",
  "optimizer",
  ...CALL_OPTIONS,
];

export const POINT_OPTIONS = [...COMMON, "xNames", "yNames"];
export const TABLE_OPTIONS = [
  ...COMMON,
  "x",
  "categorical",
  "levels",
  "linear",
  "drift",
  "transform",
  "additive",
  "given",
];

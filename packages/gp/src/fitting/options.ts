import type { Hyperparameter } from "@covary/autodiff";
import type { LevelOptions } from "@covary/core";
import type { Optimizer, SampleOptions } from "@covary/inference";
import type { Kernel } from "@covary/kernels";
import type { Likelihood } from "@covary/likelihoods";
import type { CallOptions } from "@covary/parallel";
import { CALL_OPTIONS } from "@covary/parallel/internal";
import type { TransformName } from "@covary/predictive/internal";
import type { MeanOption } from "../mean.ts";
import type { GpMethod } from "../methods/method.ts";
import type { NoiseByOutput } from "../model.ts";

export const OUTPUT_MODES = ["correlated", "shared", "separate"] as const;

export type OutputMode = (typeof OUTPUT_MODES)[number];

export interface GpOptions extends CallOptions {
  /** Default: chosen on withheld training rows. A list has one for each output. On a table it sees the numeric inputs. */
  readonly kernel?: Kernel | readonly Kernel[];
  /** Default: `exact()` up to 1,500 rows and `vecchia()` above; with a likelihood, `laplaceApproximation()` and `sparseVariational()`. */
  readonly method?: GpMethod;
  /** Default `"constant"`. */
  readonly mean?: MeanOption;
  /** The standard deviation of the observation noise, or a known one for each row. Learned if omitted. */
  readonly noiseSd?: Hyperparameter | NoiseByOutput;
  /** In place of Gaussian noise. */
  readonly likelihood?: Likelihood;
  /** How several outputs relate. Default: `"correlated"` with no kernel, `"shared"` with one, and `"separate"` with a list. */
  readonly outputs?: OutputMode;
  /** Whether omitted parameters get the default priors. Default: when sampling, for a kernel built from a table's roles, and for a likelihood's default kernel. */
  readonly priors?: boolean;
  /** Averages over the parameters' posterior, by NUTS. For the exact method. */
  readonly sample?: boolean | Pick<SampleOptions, "chains" | "warmup" | "draws" | "sampler">;
  /** In place of L-BFGS with the method's own tolerance. */
  readonly optimizer?: Optimizer;
}

export interface FitGpOptions extends GpOptions {
  /** Names of the inputs and of the outputs, kept with the model. */
  readonly xNames?: readonly string[];
  readonly yNames?: readonly string[];
}

export interface TableOptions extends GpOptions, LevelOptions {
  /** The inputs. Default: every other column. */
  readonly x?: readonly string[];
  /** Inputs that also get a linear term. */
  readonly linear?: readonly string[];
  /** Of inputs or outputs. Results stay in natural units. */
  readonly transform?: Readonly<Record<string, TransformName>>;
  /** A term that all levels share, plus one for each categorical input, in place of their product. */
  readonly additive?: boolean;
  /** The columns that hold known values, as in `{ trials: "n" }` or `{ noiseSd: "error" }`. */
  readonly given?: Readonly<Record<string, string>>;
}

const COMMON = [
  "kernel",
  "method",
  "mean",
  "noiseSd",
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
  "transform",
  "additive",
  "given",
];

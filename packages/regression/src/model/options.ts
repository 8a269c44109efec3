import type { Operand, Traced } from "@covary/autodiff";
import type { Distribution } from "@covary/distributions";
import type { ModelContext } from "@covary/inference";
import type { Likelihood, Link, LinkName } from "@covary/likelihoods";
import { DESIGN_OPTIONS, type DesignOptions } from "../design/design-matrix.ts";
import type { FamilyName } from "../design/response.ts";

/** The model's parameters, by the names in its summary. A term with several columns is also there as a vector. */
export type Parameters = Readonly<Record<string, Traced>>;

/** A distribution, a fixed value, or a function that may declare hyperparameters and use the parameters before it. */
export type PriorOption = Distribution | number | ((m: ModelContext, parameters: Parameters) => Distribution);

export const SCALINGS = ["joint", "data", "likelihood", "none"] as const;
export const PARAMETERIZATIONS = ["auto", "centred", "noncentred"] as const;

export type Parameterization = (typeof PARAMETERIZATIONS)[number];

export interface ModelOptions extends DesignOptions {
  /** Default: by the response, and else `"gaussian"`. */
  readonly family?: FamilyName | Likelihood;
  readonly link?: LinkName | Link;
  /** The columns that hold known values of the family's parameters, as in `{ trials: "n" }` or `{ sigma: "error" }`. Any family also takes an `exposure`, `weights`, censoring and the like, each as a column or one number. */
  readonly given?: Readonly<Record<string, string | number>>;
  /** By a name in the summary, by term, or by kind: `common`, `group` and `smooth`. For `cor(g)`, a number is LKJ's η. */
  readonly priors?: Readonly<Record<string, PriorOption>>;
  /**
   * What sets the other priors. By default, `"joint"`, it is the design as a whole, so that no predictor's zero, unit or
   * coding matters. `"data"` scales each column alone, `"likelihood"` follows Westfall (2017), and `"none"` makes them flat.
   */
  readonly priorScaling?: "joint" | "data" | "likelihood" | "none";
  /** With `"likelihood"`: the prior sd of a partial correlation. Default `"wide"`, 1/√3. */
  readonly priorWidth?: number | "narrow" | "medium" | "wide" | "superwide";
  /** Each is added to the log density. −Infinity makes a hard constraint. */
  readonly potentials?: ReadonlyArray<(parameters: Parameters) => Operand>;
  /** Of group effects and smooths, for all or by term. It changes the speed, not the posterior. */
  readonly parameterization?: Parameterization | Readonly<Record<string, Parameterization>>;
  /** Leaves out rows that lack a value that the formulas use. By default such a row is an error. */
  readonly dropMissing?: boolean;
  /** Starts the names of the first parameter's terms with its own name, as those of the others do. */
  readonly prefixAll?: boolean;
}

export const MODEL_OPTIONS = [
  ...DESIGN_OPTIONS,
  "family",
  "link",
  "given",
  "priors",
  "priorScaling",
  "priorWidth",
  "potentials",
  "parameterization",
  "dropMissing",
  "prefixAll",
];

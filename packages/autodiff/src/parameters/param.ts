import { CovaryError } from "@covary/core";
import { checkChoice, checkOptions, describeValue } from "@covary/core/internal";
import type { Constraint } from "../constraints/constraint.ts";
import type { Shape } from "../graph/shape.ts";
import type { Traced } from "../graph/traced.ts";

export type Bounds = readonly [lower: number, upper: number];

/** What a parameter needs of its prior. Any `Distribution` will do. */
export interface Prior {
  logDensity(value: Traced): Traced;
}

const GUIDE_KINDS = ["delta", "normal", "multivariateNormal"] as const;

/** A point, independent normals, or a correlated normal, over a parameter's unconstrained values. */
export type GuideKind = (typeof GUIDE_KINDS)[number];

export interface ParamOptions {
  /** The range searched. Either end may be infinite. */
  readonly bounds?: Bounds;
  /**
   * Its log density, in the parameter's own units, joins the objective. In a module it may be a
   * function of the module's other parameters.
   */
  readonly prior?: Prior | ((siblings: Readonly<Record<string, Traced>>) => Prior);
  /** In a model, in place of `bounds`. Default: the support of the prior. */
  readonly constraint?: Constraint;
  /** In a model. `init` is then one number for all the entries, or all of them in row-major order. */
  readonly shape?: Shape;
  /** What stands for it in variational inference. */
  readonly guide?: GuideKind;
}

/** A parameter to be learned. Use one object in two places to share it. */
export interface Param extends ParamOptions {
  readonly kind: "param";
  readonly init: number | readonly number[];
}

/** A number is fixed, a {@link param} is learned as told, and a traced value is used as it is. */
export type Hyperparameter = number | ArrayLike<number> | Param | Traced;

/** A parameter that is learned, starting from `init`. */
export function param(init: number | ArrayLike<number>, options: ParamOptions = {}): Param {
  checkOptions("param", options, ["bounds", "prior", "constraint", "shape", "guide"]);
  const values = finiteNumbers("The start of a param", init);
  const { bounds, prior, constraint, shape, guide } = options;
  if (guide !== undefined) checkChoice("guide", guide, GUIDE_KINDS);
  if (constraint !== undefined && (bounds !== undefined || typeof constraint?.constrain !== "function")) {
    throw new CovaryError(
      "invalid-option",
      "A param takes either bounds, or a constraint such as constraints.positive(). Give one of them.",
    );
  }
  if (bounds !== undefined) {
    const numeric =
      Array.isArray(bounds) && bounds.length === 2 && bounds.every((end) => typeof end === "number");
    if (
      !numeric ||
      !(bounds[0] < bounds[1]) ||
      values.some((value) => value < bounds[0] || value > bounds[1])
    ) {
      throw new CovaryError(
        "invalid-option",
        `A param starts at ${values.join(", ")} with bounds [${bounds}]. Give [lower, upper], with the start between them.`,
      );
    }
  }
  if (prior !== undefined && typeof prior !== "function" && typeof prior?.logDensity !== "function") {
    throw new CovaryError(
      "invalid-option",
      `prior is ${describeValue(prior)}. Give an object with a logDensity method.`,
    );
  }
  return {
    kind: "param",
    init: typeof init === "number" ? init : values,
    bounds: bounds && [bounds[0], bounds[1]],
    prior,
    constraint,
    shape,
    guide,
  };
}

export function isParam(value: unknown): value is Param {
  return typeof value === "object" && value !== null && "kind" in value && value.kind === "param";
}

/** A number, or the entries of a list, checked to be finite. */
export function finiteNumbers(name: string, given: unknown): number[] {
  const values: unknown[] = Array.isArray(given) || given instanceof Float64Array ? [...given] : [given];
  if (values.length > 0 && values.every((value): value is number => Number.isFinite(value))) return values;
  const culprit =
    values.length > 0 ? describeValue(values.find((value) => !Number.isFinite(value))) : "an empty array";
  throw new CovaryError(
    "invalid-option",
    `${name} must be a finite number or an array of them, but holds ${culprit}.`,
  );
}

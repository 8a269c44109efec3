import { CovaryError } from "@covary/core";
import { isTraced } from "../graph/traced.ts";
import { type Bounds, finiteNumbers, type Hyperparameter, isParam, type Prior } from "./param.ts";

/** What the author of a kernel or a model says about one of its parameters. */
export interface Declaration {
  /** Positive parameters are learned on the log scale. */
  readonly support: "positive" | "real";
  /** The start, when the user gives none. An array declares a vector. */
  readonly init: number | readonly number[];
  /** Values outside this range are rejected. */
  readonly valid: Bounds;
  /** The range searched for each entry, when the user gives no bounds. */
  readonly search: readonly Bounds[];
  /** Used when the user says nothing of the parameter. */
  readonly prior?: Prior;
  /** For each entry, the range that the data can tell about. A default prior keeps to it. */
  readonly plausible?: readonly Bounds[];
}

export interface DeclarationOptions {
  /** Values outside this range are rejected, and never searched. */
  readonly valid?: Bounds;
  /** The range searched. If positive, in multiples of the start, by default 1e-5 to 1e5; if real, all that is valid by default. */
  readonly search?: Bounds;
}

const entries = (init: number | readonly number[]): number[] =>
  finiteNumbers("The start of a parameter", init);

/** Declares a parameter that is above zero. */
export function positive(
  init: number | readonly number[] = 1,
  options: DeclarationOptions = {},
): Declaration {
  const { valid = [Number.MIN_VALUE, Infinity], search = [1e-5, 1e5] } = options;
  if (entries(init).some((value) => value <= 0)) {
    throw new CovaryError(
      "invalid-option",
      `A positive parameter cannot start at ${init}. Give a start above 0.`,
    );
  }
  return {
    support: "positive",
    init,
    valid,
    search: entries(init).map((value) => [value * search[0], value * search[1]]),
  };
}

/** Declares a parameter of either sign. */
export function real(init: number | readonly number[] = 0, options: DeclarationOptions = {}): Declaration {
  const { valid = [-Infinity, Infinity], search = valid } = options;
  return { support: "real", init, valid, search: entries(init).map(() => search) };
}

/** Rejects a fixed value, or the start of a `param`, that the declaration does not allow. */
export function checkHyperparameter(
  name: string,
  given: Hyperparameter | undefined,
  declaration: Declaration,
): void {
  if (given === undefined || isTraced(given)) return;
  const learned = isParam(given);
  const upper = declaration.valid[1];
  // A fixed value may be 0 if the declaration says so, but a logarithm cannot start there.
  const lower =
    learned && declaration.support === "positive"
      ? Math.max(declaration.valid[0], Number.MIN_VALUE)
      : declaration.valid[0];
  const culprit = finiteNumbers(name, learned ? given.init : given).find(
    (value) => value < lower || value > upper,
  );
  if (culprit === undefined) return;
  const rule =
    culprit > upper ? `at most ${upper}` : lower === Number.MIN_VALUE ? "above 0" : `at least ${lower}`;
  throw new CovaryError(
    "invalid-option",
    `${name} must be ${rule}, but ${learned ? "starts at" : "is"} ${culprit}.`,
  );
}

import {
  type Constraint,
  type Hyperparameter,
  isParam,
  type Operand,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import type { Link, LinkName } from "./links.ts";

/** A `count` is known for each row, like a number of trials, and is never learned. */
export type Support = "real" | "positive" | "probability" | "count";

export interface ParameterDefinition {
  readonly support: Support;
  /** Default: identity, log or logit, by the support. */
  readonly link?: LinkName | Link;
  /** Where learning starts. */
  readonly init?: number;
  /** In place of `init`, from the responses. For a vector it gives every entry. */
  readonly start?: (y: Float64Array) => number | readonly number[];
  /** For a `real` parameter that lies strictly between two numbers. Its link is then a scaled logit. */
  readonly range?: readonly [lower: number, upper: number];
  /** Set if it is in the units of the response, so that `init` is a multiple of the response's spread. */
  readonly scaled?: boolean;
  /** For a regression: its prior where it has no formula. */
  readonly prior?: Distribution;
  /** For a regression: by about how much its predictor may differ from that of `init`. Starts and default priors follow it. */
  readonly spread?: number;
  /**
   * Makes it a vector. For the first parameter that means a predictor for each entry, as of one logit per class,
   * along the last axis. Any other is one vector for all the rows, such as cut points, and is read with `at(k)`.
   */
  readonly size?: number;
  /** For a vector other than the first parameter, such as `constraints.ordered()`. */
  readonly constraint?: Constraint;
  /** Set if it is data, known for each row like an exposure, and is never learned. A `count` always is. */
  readonly perRow?: boolean;
}

export interface LikelihoodParameter
  extends Required<Pick<ParameterDefinition, "support" | "init" | "scaled">>,
    Pick<ParameterDefinition, "start" | "range"> {
  /** Set for data on how a row was recorded. A prediction takes `init` in its place, and describes the value itself. */
  readonly recording?: "weight" | "censoring";
  readonly spread?: number;
  readonly constraint?: Constraint;
  readonly perRow?: boolean;
  readonly prior: Distribution | undefined;
  readonly name: string;
  readonly link: Link;
  readonly size: number | undefined;
  /** A number is fixed, an array has a known value per row or per entry of a vector, and a `param` is learned as told. */
  readonly given: Hyperparameter | undefined;
}

/** The normal distribution of a predictor. */
export interface Latent {
  readonly mean: Traced;
  readonly variance: Traced;
}

/** For some parameters, a label for each row, such that rows with one label have the same values of them. Labels count from 0 as they appear. */
export type Sharing = (names: readonly string[]) => Int32Array;

/** What the author of a likelihood says about it, beyond what its distribution shows. */
export interface DeclaredTraits {
  /** The observations are the labels 0 to `classes` − 1. It is found without this for two classes, and for a predictor per class. */
  readonly classes?: number;
  /** Under the identity link, an observation is its predictor plus normal noise whose sd is the second parameter. */
  readonly gaussianNoise?: boolean;
  /** The classes have an order, and a vector of cut points takes the place of an intercept. */
  readonly ordinal?: boolean;
}

/** How observations arise from named parameters. The first is the one that a GP or a formula drives, through its link. */
export interface Likelihood {
  readonly name: string;
  readonly parameters: readonly LikelihoodParameter[];
  readonly traits?: DeclaredTraits;
  /** Gives the log density, the draws and whatever else is known. */
  distribution(values: Readonly<Record<string, Operand>>, sharing?: Sharing): Distribution;
  /** E ln p(y) under a normal predictor, where that has a closed form for this link. */
  expectation?(y: Traced, latent: Latent, others: Readonly<Record<string, Traced>>): Traced;
  toString(): string;
}

type PerRow = number | ArrayLike<number>;

/** Data that any likelihood takes, as one number or one for each row. In a fit, the option `given` can name their columns. */
export interface RowDataOptions {
  /** Added to the predictor. */
  readonly offset?: PerRow;
  /** Multiplies the first parameter, as the area or the time does a rate. */
  readonly exposure?: PerRow;
  /** Each row counts this many times. */
  readonly weights?: PerRow;
  /** A detection limit: of a value at or below it, only that is known. */
  readonly censoredBelow?: PerRow;
  /** Of a value at or above this, only that is known. */
  readonly censoredAbove?: PerRow;
  /** −1 where the value is at most the recorded one, 1 where it is above it, and else 0. */
  readonly censoring?: PerRow;
  /** Where this is above the recorded value, the value lies between the two, both included. */
  readonly intervalEnd?: PerRow;
  /** Values below or above these never become rows. */
  readonly truncatedBelow?: PerRow;
  readonly truncatedAbove?: PerRow;
}

/** Values for its own parameters, and any {@link RowDataOptions}. */
export type LikelihoodOptions<Name extends string> = {
  readonly [Key in Name | keyof RowDataOptions]?: Hyperparameter;
} & {
  /** Of the first parameter. */
  readonly link?: LinkName | Link;
};

/** Closed forms of the expected log density, by the name of the link. */
export type Expectations = Readonly<Record<string, Likelihood["expectation"]>>;

/** The given values, and for the other parameters those that the likelihood was made with. */
export function completeValues(
  likelihood: string,
  parameters: readonly LikelihoodParameter[],
  values: Readonly<Record<string, Operand>>,
): Record<string, Traced> {
  return Object.fromEntries(
    parameters.map(({ name, given, init, support }) => {
      const value =
        values[name] ?? (isParam(given) ? given.init : given) ?? (support === "count" ? init : undefined);
      if (value === undefined)
        throw new CovaryError("invalid-option", `The likelihood ${likelihood} needs a value for ${name}.`);
      return [name, toTraced(value)];
    }),
  );
}

export function checkLikelihood(value: Likelihood): Likelihood {
  if (typeof value?.distribution === "function") return value;
  const remedy =
    typeof value === "function"
      ? "Call it, as in poissonLikelihood()."
      : "Give one such as poissonLikelihood().";
  throw new CovaryError("invalid-option", `likelihood is ${describeValue(value)}. ${remedy}`);
}

/** The distribution of the observations at a value of the predictor. */
export function atPredictor(
  likelihood: Likelihood,
  predictor: Operand,
  others: Readonly<Record<string, Operand>> = {},
): Distribution {
  const [{ name, link }] = likelihood.parameters;
  return likelihood.distribution({ ...others, [name]: link.inverse(toTraced(predictor)) });
}

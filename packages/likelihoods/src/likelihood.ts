import {
  type Constraint,
  type Hyperparameter,
  isParam,
  type Operand,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkCount, checkFlag, checkOptions, describeValue } from "@covary/core/internal";
import { type Distribution, type Domain, defineDistribution, type Formulas } from "@covary/distributions";
import { checkDistribution } from "@covary/distributions/internal";
import { isIdentity, type Link, type LinkName, linkOf } from "./links.ts";

const USUAL = {
  real: { link: "identity", init: 0 },
  positive: { link: "log", init: 1 },
  probability: { link: "logit", init: 0.5 },
  count: { link: "identity", init: 1 },
} as const;

/** A `count` is known for each row, like a number of trials, and is never learned. */
export type Support = keyof typeof USUAL;

export interface ParameterDefinition {
  readonly support: Support;
  /** Default: identity, log or logit, by the support. */
  readonly link?: LinkName | Link;
  /** Where learning starts. */
  readonly init?: number;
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
  extends Required<
    Omit<ParameterDefinition, "link" | "size" | "prior" | "spread" | "constraint" | "perRow">
  > {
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

export type LikelihoodOptions<Name extends string> = { readonly [Key in Name]?: Hyperparameter } & {
  /** Of the first parameter. */
  readonly link?: LinkName | Link;
};

/** Closed forms of the expected log density, by the name of the link. */
export type Expectations = Readonly<Record<string, Likelihood["expectation"]>>;

/**
 * Defines a likelihood from its parameters, and the distribution that they make: a built-in one, or
 * the formulas of a new one. The last argument has its traits, and any closed forms of its expected log density.
 *
 * @example
 * const robust = defineLikelihood("robust", { mean: "real", scale: "positive" }, ({ mean, scale }) => laplace(mean, scale));
 */
export function defineLikelihood<Name extends string>(
  name: string,
  definitions: Readonly<Record<Name, Support | ParameterDefinition>>,
  distribution: (
    values: Record<Name, Traced>,
    sharing?: Sharing,
  ) => Formulas | Pick<Distribution, "drawFrom">,
  declared: Expectations | (DeclaredTraits & { readonly expectations?: Expectations }) = {},
): (options?: LikelihoodOptions<Name>) => Likelihood {
  const listed = Object.entries<Support | ParameterDefinition>(definitions ?? {});
  if (typeof name !== "string" || listed.length === 0 || typeof distribution !== "function")
    throw new CovaryError(
      "invalid-option",
      "A likelihood is defined by a name, an object of one or more parameters, and a function.",
    );
  const names = listed.map(([key]) => key);
  const { expectations, classes, gaussianNoise } = declarationOf(name, declared);

  return (options = {}) => {
    checkOptions(name, options, ["link", ...names.slice(1)]);
    const givens: Readonly<Record<string, Hyperparameter | LinkName | Link | undefined>> = options;
    const parameters = listed.map(([key, entry], i): LikelihoodParameter => {
      const definition = typeof entry === "string" ? { support: entry } : entry;
      // The keys of the table are the supports.
      const support = checkChoice(
        `The support of ${key}`,
        definition?.support,
        Object.keys(USUAL) as Support[],
      );
      const {
        link = USUAL[support].link,
        init = USUAL[support].init,
        scaled = false,
        size,
        prior,
        spread,
        constraint,
        perRow,
      } = definition;
      checkRoles(key, definition, i === 0);
      // Only `link` holds a link.
      const given = givens[key] as Hyperparameter | undefined;
      if (given !== undefined && !isParam(given)) toTraced(given);
      return {
        name: key,
        support,
        init,
        scaled,
        size,
        prior,
        spread,
        ...(constraint && { constraint }),
        ...(perRow && { perRow }),
        given,
        link: linkOf((i === 0 ? options.link : undefined) ?? link),
      };
    });
    const fixed = parameters.flatMap(({ name: key, given }) =>
      typeof given === "number" ? [`, ${key}=${given}`] : [],
    );
    const { link } = parameters[0];
    return Object.freeze({
      name,
      parameters,
      traits: { classes, gaussianNoise: gaussianNoise && isIdentity(link) },
      expectation: Object.hasOwn(expectations, link.name) ? expectations[link.name] : undefined,
      toString: () => `${name}(link=${link.name}${fixed.join("")})`,
      distribution(values: Readonly<Record<string, Operand>>, sharing?: Sharing) {
        checkOptions(`The distribution of ${name}`, values, names);
        const traced = completeValues(name, parameters, values);
        // There is a value for each name.
        const made = distribution(traced as Record<Name, Traced>, sharing);
        if (typeof made === "object" && made !== null && "drawFrom" in made)
          return checkDistribution(`The distribution of ${name}`, made);
        // A vector that all the rows share plays no part in the shape of the observations.
        const byRow = parameters.filter(({ size }, i) => i === 0 || size === undefined);
        const domains = Object.fromEntries(
          byRow.map(({ name: key, support }): [string, Domain] => [key, support]),
        );
        return defineDistribution(
          name,
          domains,
          (..._: Traced[]) => made,
        )(...byRow.map(({ name: key }) => traced[key]));
      },
    });
  };
}

/** Closed forms may also be given on their own, by the name of the link. */
function declarationOf(
  name: string,
  declared: NonNullable<Parameters<typeof defineLikelihood>[3]>,
): DeclaredTraits & { readonly expectations: Expectations } {
  const entries = Object.entries(declared ?? {}).filter(([, value]) => value !== undefined);
  const traits = Object.fromEntries(entries.filter(([, value]) => typeof value !== "function"));
  checkOptions(`The definition of ${name}`, traits, ["classes", "gaussianNoise", "expectations"]);
  return {
    classes: traits.classes === undefined ? undefined : checkCount("classes", traits.classes, 2),
    gaussianNoise: checkFlag("gaussianNoise", traits.gaussianNoise ?? false),
    expectations: {
      ...Object.fromEntries(entries.filter(([, value]) => typeof value === "function")),
      ...traits.expectations,
    },
  };
}

function checkRoles(name: string, { size, constraint, perRow }: ParameterDefinition, isFirst: boolean): void {
  if (size !== undefined) checkCount(`The size of ${name}`, size);
  const refuse = (message: string): never => {
    throw new CovaryError("invalid-option", message);
  };
  if (constraint !== undefined && (isFirst || !size || typeof constraint?.constrain !== "function"))
    refuse(
      `The constraint of ${name} must be one such as constraints.ordered(), on a parameter that has a size and is not the first. For one number, use support.`,
    );
  if (perRow && (isFirst || size))
    refuse(`${name} is the first parameter or a vector, so it cannot be data. Leave out perRow.`);
}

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

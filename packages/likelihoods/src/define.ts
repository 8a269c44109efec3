import { type Hyperparameter, isParam, type Operand, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkCount, checkFlag, checkOptions } from "@covary/core/internal";
import { type Distribution, type Domain, defineDistribution, type Formulas } from "@covary/distributions";
import { checkDistribution } from "@covary/distributions/internal";
import {
  completeValues,
  type DeclaredTraits,
  type Expectations,
  type Likelihood,
  type LikelihoodOptions,
  type LikelihoodParameter,
  type ParameterDefinition,
  type Sharing,
  type Support,
} from "./likelihood.ts";
import { isIdentity, type Link, type LinkName, linkOf, rangeLink } from "./links.ts";
import { ROW_DATA_NAMES, withRowData } from "./row-data.ts";

const USUAL = {
  real: { link: "identity", init: 0 },
  positive: { link: "log", init: 1 },
  probability: { link: "logit", init: 0.5 },
  count: { link: "identity", init: 1 },
} as const;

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
  const { expectations, classes, gaussianNoise, ordinal } = declarationOf(name, declared);
  const further = ROW_DATA_NAMES.filter((key) => !names.includes(key));

  return (options = {}) => {
    checkOptions(name, options, ["link", ...names.slice(1), ...further]);
    const givens: Readonly<Record<string, Hyperparameter | LinkName | Link | undefined>> = options;
    const parameters = listed.map(([key, entry], i): LikelihoodParameter => {
      const definition = typeof entry === "string" ? { support: entry } : entry;
      // The keys of the table are the supports.
      const support = checkChoice(
        `The support of ${key}`,
        definition?.support,
        Object.keys(USUAL) as Support[],
      );
      const { start, range } = definition;
      const {
        link = range ? rangeLink(range) : USUAL[support].link,
        init = range ? (range[0] + range[1]) / 2 : USUAL[support].init,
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
        ...(start && { start }),
        ...(range && { range }),
        given,
        link: linkOf((i === 0 ? options.link : undefined) ?? link),
      };
    });
    const fixed = parameters.flatMap(({ name: key, given }) =>
      typeof given === "number" ? [`, ${key}=${given}`] : [],
    );
    const { link } = parameters[0];
    const plain: Likelihood = Object.freeze({
      name,
      parameters,
      traits: { classes, gaussianNoise: gaussianNoise && isIdentity(link), ...(ordinal && { ordinal }) },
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
    return withRowData(
      plain,
      Object.fromEntries(further.flatMap((key) => (givens[key] === undefined ? [] : [[key, givens[key]]]))),
    );
  };
}

/** Closed forms may also be given on their own, by the name of the link. */
function declarationOf(
  name: string,
  declared: NonNullable<Parameters<typeof defineLikelihood>[3]>,
): DeclaredTraits & { readonly expectations: Expectations } {
  const entries = Object.entries(declared ?? {}).filter(([, value]) => value !== undefined);
  const traits = Object.fromEntries(entries.filter(([, value]) => typeof value !== "function"));
  checkOptions(`The definition of ${name}`, traits, ["classes", "gaussianNoise", "ordinal", "expectations"]);
  return {
    classes: traits.classes === undefined ? undefined : checkCount("classes", traits.classes, 2),
    gaussianNoise: checkFlag("gaussianNoise", traits.gaussianNoise ?? false),
    ordinal: checkFlag("ordinal", traits.ordinal ?? false),
    expectations: {
      ...Object.fromEntries(entries.filter(([, value]) => typeof value === "function")),
      ...traits.expectations,
    },
  };
}

function checkRoles(
  name: string,
  { size, constraint, perRow, range, support }: ParameterDefinition,
  isFirst: boolean,
): void {
  if (size !== undefined) checkCount(`The size of ${name}`, size);
  const refuse = (message: string): never => {
    throw new CovaryError("invalid-option", message);
  };
  if (constraint !== undefined && (isFirst || !size || typeof constraint?.constrain !== "function"))
    refuse(
      `The constraint of ${name} must be one such as constraints.ordered(), on a parameter that has a size and is not the first. For one number, use support.`,
    );
  if (range && !(support === "real" && !size && range[1] - range[0] > 0 && range[1] - range[0] < Infinity))
    refuse(
      `The range of ${name} must be two finite numbers in order, for one number with the support "real".`,
    );
  if (perRow && (isFirst || size))
    refuse(`${name} is the first parameter or a vector, so it cannot be data. Leave out perRow.`);
}

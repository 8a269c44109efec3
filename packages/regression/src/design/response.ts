import { CovaryError, type Matrix } from "@covary/core";
import { listNames } from "@covary/core/internal";
import type { Likelihood, Link, LinkName } from "@covary/likelihoods";
import {
  checkLikelihood,
  findLikelihood,
  type LikelihoodName,
  likelihoodOfClasses,
  traitsOf,
} from "@covary/likelihoods/internal";
import { type Expression, label, misfit, parse, print } from "../formula/syntax.ts";
import type { LeftSide } from "./additions.ts";
import { evaluate, isLabels, labels, levelIn, numbers } from "./evaluate.ts";
import { levelIndices, matrixOf, presentLevels } from "./product.ts";
import type { Scope } from "./scope.ts";

export type FamilyName = LikelihoodName | "t";

/** The left side of the main formula. Plain data. */
export interface Response {
  readonly name: string;
  /** One expression, or one for each entry of a vector. */
  readonly values: readonly string[];
  readonly trials?: string;
  /** For labels. With two, the second counts as a success. */
  readonly levels?: readonly string[];
  readonly success?: string;
}

export function learnResponse({ value, trials }: LeftSide, scope: Scope, family: unknown): Response {
  const response = responseOf(value, scope, family);
  if (trials && (response.trials || response.levels || response.values.length > 1))
    throw misfit(value, "is not a count of successes, so it takes no trials(…).");
  return trials ? { ...response, trials: print(trials) } : response;
}

function responseOf(left: Expression, scope: Scope, family: unknown): Response {
  if (left.kind === "call" && ["p", "prop", "proportion", "cbind"].includes(left.name)) {
    if (left.args.length !== 2)
      throw misfit(left, `takes the successes and the ${left.name === "cbind" ? "failures" : "trials"}.`);
    const [successes, other] = left.args;
    // In cbind(y, n − y) the trials are n, which new rows have even where they lack y.
    const whole =
      other.kind === "operator" &&
      other.name === "-" &&
      other.args[1] &&
      print(other.args[1]) === print(successes)
        ? print(other.args[0])
        : `(${print(successes)}) + (${print(other)})`;
    return {
      name: label(successes),
      values: [print(successes)],
      trials: left.name === "cbind" ? whole : print(other),
    };
  }
  if (left.kind === "call" && left.name === "c")
    return { name: left.args.map(label).join(", "), values: left.args.map(print) };
  if (left.kind === "operator" && left.name === "[")
    return { name: label(left), values: [print(left)], success: levelIn(left.args[1], scope) };
  const value =
    typeof family === "string" && findLikelihood("family", family).needsClasses
      ? labels(left, scope)
      : evaluate(left, scope);
  const levels = isLabels(value) ? presentLevels(value) : undefined;
  if (levels && (levels.length < 2 || levels.length > 50))
    throw misfit(
      left,
      `has ${levels.length} levels, and a categorical response needs from 2 to 50. If it holds numbers, convert them.`,
    );
  return {
    name: label(left),
    values: [print(left)],
    levels,
    success: levels?.length === 2 ? levels[1] : undefined,
  };
}

export function responseAt({ values, levels }: Response, scope: Scope): Matrix {
  const read = (expression: Expression): Float64Array =>
    levels
      ? Float64Array.from(levelIndices(expression, labels(expression, scope).cells, levels))
      : numbers(expression, scope);
  return matrixOf(values.map(parse).map(read), scope.rows);
}

/** Text and y[level] are classes, and p(y, n) is binomial. Anything else is Gaussian unless told. */
export function familyOf(
  response: Response,
  given: FamilyName | Likelihood | undefined,
  link: LinkName | Link | undefined,
): Likelihood {
  const { levels, trials, success, name } = response;
  const family =
    given ??
    (trials
      ? "binomial"
      : success !== undefined
        ? "bernoulli"
        : levels
          ? likelihoodOfClasses(levels.length)
          : "gaussian");
  const entry = typeof family === "string" ? findLikelihood("family", family) : undefined;
  if (link !== undefined && !entry)
    throw new CovaryError(
      "invalid-option",
      "link goes with the name of a family that has one predictor. Give a likelihood its link when you make it.",
    );
  // Anything but a name has no entry.
  const likelihood = entry?.make({ link, classes: levels?.length }) ?? checkLikelihood(family as Likelihood);
  if (levels && traitsOf(likelihood).classes !== levels.length)
    throw new CovaryError(
      "invalid-option",
      `"${name}" holds the labels ${listNames(levels)}, which the ${likelihood.name} family does not take. Leave family out, or write ${name}[level].`,
    );
  if (trials && !likelihood.parameters.slice(1).some(({ support }) => support === "count"))
    throw new CovaryError("invalid-option", `The ${likelihood.name} family takes no trials. Use "binomial".`);
  return likelihood;
}

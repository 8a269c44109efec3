import { CovaryError, type Matrix } from "@covary/core";
import { findName, listNames } from "@covary/core/internal";
import * as families from "@covary/likelihoods";
import { checkLikelihood } from "@covary/likelihoods/internal";
import { type Expression, label, misfit, parse, print } from "../formula/syntax.ts";
import { evaluate, isLabels, labels, levelIn, numbers } from "./evaluate.ts";
import type { Scope } from "./scope.ts";
import { levelIndices, matrixOf, presentLevels } from "./term.ts";

const FAMILIES = {
  gaussian: families.gaussianLikelihood,
  t: families.studentTLikelihood,
  studentT: families.studentTLikelihood,
  bernoulli: families.bernoulliLikelihood,
  binomial: families.binomialLikelihood,
  beta: families.betaLikelihood,
  poisson: families.poissonLikelihood,
  negativeBinomial: families.negativeBinomialLikelihood,
  gamma: families.gammaLikelihood,
  wald: families.waldLikelihood,
};

export type FamilyName = keyof typeof FAMILIES | "categorical";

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

export function learnResponse(left: Expression, scope: Scope, family: unknown): Response {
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
  const value = family === "categorical" ? labels(left, scope) : evaluate(left, scope);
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
  given: FamilyName | families.Likelihood | undefined,
  link: families.LinkName | families.Link | undefined,
): families.Likelihood {
  const { levels, trials, success, name } = response;
  const family =
    given ??
    (trials ? "binomial" : success !== undefined ? "bernoulli" : levels ? "categorical" : "gaussian");
  if (link !== undefined && (typeof family !== "string" || family === "categorical"))
    throw new CovaryError(
      "invalid-option",
      "link goes with the name of a family that has one predictor. Give a likelihood its link when you make it.",
    );
  // The keys of the table are the names.
  const names = Object.keys(FAMILIES) as Array<keyof typeof FAMILIES>;
  const likelihood =
    typeof family !== "string"
      ? checkLikelihood(family)
      : family === "categorical"
        ? families.categoricalLikelihood(levels?.length ?? 0)
        : FAMILIES[findName("family", family, names)]({ link });
  const [first, ...rest] = likelihood.parameters;
  if (levels && (first.size ?? (likelihood.name === "bernoulli" ? 2 : 0)) !== levels.length)
    throw new CovaryError(
      "invalid-option",
      `"${name}" holds the labels ${listNames(levels)}, which the ${likelihood.name} family does not take. Leave family out, or write ${name}[level].`,
    );
  const counts = rest.filter(({ support }) => support === "count");
  if (trials && counts.length === 0)
    throw new CovaryError("invalid-option", `The ${likelihood.name} family takes no trials. Use "binomial".`);
  return likelihood;
}

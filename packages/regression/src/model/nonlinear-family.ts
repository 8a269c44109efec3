import { evaluate, type Operand, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { type Distribution, logNormal, normal } from "@covary/distributions";
import type { Likelihood, LikelihoodParameter } from "@covary/likelihoods";
import { linkOf, scalarStart, traitsOf } from "@covary/likelihoods/internal";
import { namesIn } from "../design/evaluate.ts";
import { INTERCEPT } from "../design/product.ts";
import { rowValues } from "../design/row-data.ts";
import type { Scope } from "../design/scope.ts";
import { arithmeticOf } from "../formula/nonlinear.ts";
import { type Expression, quoteName } from "../formula/syntax.ts";
import { WIDTH } from "./named-priors.ts";
import { pilotEstimates } from "./nonlinear-start.ts";
import { type ObservedRows, rowParameter } from "./observed-rows.ts";
import type { ModelOptions } from "./options.ts";
import { interceptNames } from "./predictors.ts";
import { scalingOf } from "./priors.ts";
import { hasIntercept, type Specification } from "./specification.ts";

const covariateName = (text: string): string => `value of ${text}`;

export interface NonlinearRows extends ObservedRows {
  /** Log-normal priors for the parameters that are better taken as logarithms. */
  readonly logarithmic: Readonly<Record<string, Distribution>>;
}

/**
 * A nonlinear formula as a family, whose parameters are those that it names, and whose row data include its covariates.
 * There is one for each of the tied optima of the pilot fit.
 */
export async function withNonlinearFormula(
  observed: ObservedRows,
  right: Expression,
  names: readonly string[],
  scope: Scope,
  { priors = {} }: ModelOptions,
  signal: AbortSignal | undefined,
): Promise<NonlinearRows[]> {
  const { likelihood: base, response, y } = observed;
  const [first, ...rest] = base.parameters;
  const clash = rest.find(({ name }) => names.includes(name));
  if (clash)
    throw new CovaryError(
      "invalid-formula",
      `${clash.name} is a parameter of the ${base.name} family. Give the formula's parameter another name.`,
    );
  if (y.cols > 1 || base.parameters.some(({ size }) => size))
    throw new CovaryError(
      "unsupported",
      `A nonlinear formula does not go with the ${base.name} family, which has a vector. Use s(x) for the curve.`,
    );
  const stray = namesIn(right).find((name) => !names.includes(name) && !scope.knows(name));
  if (stray !== undefined)
    throw new CovaryError(
      "invalid-formula",
      `"${stray}" is no column, and has no formula. If it is a parameter, add "${quoteName(stray)} ~ 1".`,
    );
  const arithmetic = arithmeticOf(right, names);
  const sources = arithmetic.covariates.map((expression) => ({
    name: covariateName(expression),
    expression,
  }));
  const covariates = sources.map(
    (source) => [source.name, rowValues(source, response, scope, true)] as const,
  );
  const rowData = new Map([...observed.rowData, ...covariates]);
  const distribution = (values: Readonly<Record<string, Operand>>) => {
    const predictor = arithmetic.at(
      (name) => toTraced(values[name]),
      (text) => toTraced(values[covariateName(text)]),
    );
    const own = Object.entries(values).filter(([key]) => rest.some(({ name }) => name === key));
    return base.distribution({ ...Object.fromEntries(own), [first.name]: first.link.inverse(predictor) });
  };

  const learned = rest.filter(({ name, given }) => !rowData.has(name) && typeof given !== "number");
  const linked = (link: LikelihoodParameter["link"], values: Operand): Float64Array =>
    evaluate(link.link(toTraced(values)));
  const [mean] = columnMoments(y).mean;
  const optima = await pilotEstimates(
    {
      names,
      priors: names.map((name) => {
        const prior = priors[`${name}.${INTERCEPT}`] ?? priors[name];
        return typeof prior === "function" ? undefined : prior;
      }),
      others: learned.map((each) => linked(each.link, scalarStart(each, y.data))[0]),
      // A value at the end of the link's range, such as a count of 0, moves a little inside it.
      response: linked(
        first.link,
        y.data.map((value) => 0.95 * value + 0.05 * mean),
      ).map((value) => (Number.isFinite(value) ? value : 0)),
      covariates: covariates.map(([, values]) => values),
      logLikelihood: (parameters, others): Traced =>
        distribution({
          ...Object.fromEntries(rowData),
          ...Object.fromEntries(names.map((name, k) => [name, parameters[k]])),
          ...Object.fromEntries(learned.map(({ name, link }, k) => [name, link.inverse(others[k])])),
        }).logDensity(toTraced(y.data)),
    },
    signal,
  );
  return optima.map((estimates) => {
    const parameters = names.map((name, k): LikelihoodParameter => {
      const { init, spread } = estimates[k];
      const plain = { scaled: false, size: undefined, given: undefined, link: linkOf("identity") };
      return { ...plain, name, support: "real", init, spread, prior: normal(init, WIDTH * spread) };
    });
    const likelihood: Likelihood = {
      name: base.name,
      parameters: [...parameters, ...rest, ...sources.map(({ name }) => rowParameter(name))],
      traits: { classes: traitsOf(base).classes || undefined },
      toString: () => `${base}`,
      distribution,
    };
    const logarithmic = estimates.flatMap(({ init, spread, isLogarithmic }, k) =>
      isLogarithmic ? [[names[k], logNormal(Math.log(init), (WIDTH * spread) / init)]] : [],
    );
    return {
      ...{ ...observed, likelihood, rowSources: [...observed.rowSources, ...sources], rowData },
      logarithmic: Object.fromEntries(logarithmic),
    };
  });
}

/** The same model with its default priors about one optimum. A parameter with terms of its own keeps its linear scale. */
export function atOptimum(
  specification: Specification,
  { likelihood, logarithmic }: NonlinearRows,
): Specification {
  const { priors = {} } = specification.options;
  const linearPredictors = specification.linearPredictors.map((predictor) => ({
    ...predictor,
    definition:
      likelihood.parameters.find(({ name }) => name === predictor.parameter) ?? predictor.definition,
  }));
  const own = linearPredictors.flatMap((predictor) => {
    const [name, alias] = interceptNames(predictor);
    const isDefault =
      alias !== undefined && hasIntercept(predictor) && (priors[name] ?? priors[alias]) === undefined;
    return isDefault && Object.hasOwn(logarithmic, alias) && scalingOf(specification) !== "none"
      ? [[name, logarithmic[alias]]]
      : [];
  });
  const options = { ...specification.options, priors: { ...priors, ...Object.fromEntries(own) } };
  return { ...specification, likelihood, linearPredictors, options };
}

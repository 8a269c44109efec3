import { CovaryError, type Table } from "@covary/core";
import { indexRange, inOriginalRows, listNames } from "@covary/core/internal";
import type { LikelihoodParameter } from "@covary/likelihoods";
import { absorbsIntercept, namedColumnsOf } from "@covary/likelihoods/internal";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { type Lags, learnLags } from "../design/autoregression.ts";
import { learnBlocks } from "../design/blocks.ts";
import { completeRows } from "../design/complete-rows.ts";
import { namesIn } from "../design/evaluate.ts";
import { INTERCEPT } from "../design/product.ts";
import { Scope } from "../design/scope.ts";
import { expandFormula, type Formula, sidesOf } from "../formula/expand.ts";
import { nonlinearParameters, perParameter } from "../formula/nonlinear.ts";
import { label, misfit, parse } from "../formula/syntax.ts";
import { writeFormula } from "../formula/terms.ts";
import { absorbedInterceptWarnings, hasNormalErrors } from "./likelihood-structure.ts";
import { trainPredictor } from "./linear-predictor.ts";
import { atOptimum, withNonlinearFormula } from "./nonlinear-family.ts";
import { type ObservedRows, observeRows, weightWarnings } from "./observed-rows.ts";
import type { ModelOptions } from "./options.ts";
import { scalingOf } from "./priors.ts";
import { type Formulas, hasIntercept, type LinearPredictor, type Specification } from "./specification.ts";

/** The parameter that each formula is for. `main` is undefined if it is nonlinear, and so has no terms. */
function byParameter(
  { likelihood, rowData }: ObservedRows,
  main: Formula | undefined,
  others: readonly Formula[],
): Map<LikelihoodParameter, Formula> {
  // Data and vectors take no formula.
  const rest = likelihood.parameters
    .slice(main ? 1 : 0)
    .filter(({ name, size }) => !size && !rowData.has(name));
  const formulas = new Map(main ? [[likelihood.parameters[0], main]] : []);
  for (const formula of others) {
    const parameter = rest.find(({ name }) => formula.left && name === label(formula.left));
    if (!parameter || formulas.has(parameter))
      throw new CovaryError(
        "invalid-formula",
        `"${formula.text}" must start with another parameter of the ${likelihood.name} family, once each, or with one that a nonlinear formula uses. The family has: ${listNames(rest.map(({ name }) => name)) || "none"}.`,
      );
    formulas.set(parameter, formula);
  }
  return new Map(
    [...formulas].sort(
      ([a], [b]) => Number(b === likelihood.parameters[0]) - Number(a === likelihood.parameters[0]),
    ),
  );
}

function lagsOf(
  { likelihood, rowData }: ObservedRows,
  main: Formula | undefined,
  others: readonly Formula[],
  scope: Scope,
): Lags | undefined {
  const [call, stray] = [
    main?.correlations[0],
    ...(main?.correlations.slice(1) ?? []),
    ...others.flatMap(({ correlations }) => correlations),
  ];
  if (stray) throw misfit(stray, "can stand only once, in a main formula that is linear.");
  if (call && (rowData.size > 0 || !hasNormalErrors(likelihood)))
    throw new CovaryError(
      "unsupported",
      `${label(call)} needs plain Gaussian errors, with no weights, censoring or the like. Use gp(time, by = group) or s(time, group, bs = "fs").`,
    );
  return call && learnLags(call, scope);
}

async function trainPredictors(
  { likelihood, response, y }: ObservedRows,
  formulas: ReadonlyMap<LikelihoodParameter, Formula>,
  scope: Scope,
  options: ModelOptions,
  run: () => Run,
): Promise<LinearPredictor[]> {
  const [first] = likelihood.parameters;
  const smooths = [...formulas.values()].flatMap((formula) => formula.smooths).length;
  let begun = 0;
  const beforeSmooth = (): Promise<void> => {
    run().report(begun++ / smooths);
    return pause(run().signal);
  };
  const isJoint = (names: readonly string[]): boolean =>
    scalingOf({ options }) === "joint" && names.every((name) => options.priors?.[name] === undefined);
  const predictors: LinearPredictor[] = [];
  for (const [definition, formula] of formulas) {
    // Factors are coded as with an intercept, whose place the cut points take.
    const hasCuts = definition === first && absorbsIntercept(likelihood);
    const products = hasCuts
      ? [[], ...formula.products.filter(({ length }) => length > 0)]
      : formula.products;
    const all = await learnBlocks({ ...formula, products }, scope, options.contrasts ?? {}, beforeSmooth);
    const blocks = all.slice(Number(hasCuts));
    const classes = definition.size
      ? (response.levels ?? Array.from(indexRange(definition.size), String)).slice(1)
      : undefined;
    const { name: parameter, link } = definition;
    for (const prefix of classes?.map((level) => `${level}.`) ?? [
      definition === first && !options.prefixAll ? "" : `${parameter}.`,
    ])
      predictors.push(
        await trainPredictor({ parameter, link: link.name, prefix, blocks }, definition, {
          scope,
          y,
          isJoint,
        }),
      );
  }
  return predictors;
}

/** A nonlinear formula has one for each tied optimum of its pilot fit. `run` is asked for only by the steps that can take long. */
export async function specify(
  table: Table,
  given: Formulas,
  settings: ModelOptions,
  run: () => Run,
): Promise<Specification[]> {
  const written = [given].flat().map(writeFormula);
  const merged = (key: "objects" | "priors") =>
    Object.assign({}, ...written.map((each) => each[key]), settings[key]);
  const objects = merged("objects");
  const options: ModelOptions = { ...settings, objects, priors: merged("priors") };
  const all = written.map(({ text }) => sidesOf(text));
  const [sides] = all;
  if (!sides?.left)
    throw new CovaryError("invalid-formula", "The first formula needs a response, as in y ~ x.");
  const { left, right } = sides;
  const others = all
    .slice(1)
    .flatMap(perParameter)
    .map((each) => expandFormula(each, objects));
  const open = (source: Table): Scope => new Scope(source, objects, { columns: [], transforms: [] }, options);
  const whole = open(table);
  const nonlinear = nonlinearParameters(
    sides,
    others,
    (name) => whole.has(name) || Object.hasOwn(objects, name),
  );
  const isNonlinear = nonlinear.length > 0;
  const main = isNonlinear ? undefined : expandFormula(sides, objects);
  const names = [left, ...all.map((each) => each.right)]
    .flatMap(namesIn)
    .concat(Object.values(namedColumnsOf(options.given)));
  const complete = options.dropMissing
    ? completeRows(table, names, whole.rows)
    : { rows: indexRange(whole.rows), table, warnings: [] };
  const { rows } = complete;
  if (rows.length === 0)
    throw new CovaryError("invalid-data", "The table has no complete rows. Give at least one.");
  const scope = open(complete.table);

  return inOriginalRows(rows, async () => {
    const plain = observeRows(left, scope, options, rows, whole.rows);
    const optima = isNonlinear
      ? await withNonlinearFormula(plain, right, [...new Set(nonlinear)], scope, options, run().signal)
      : [];
    const observed = optima[0] ?? plain;
    const formulas = byParameter(observed, main, others);
    const prefixAll = options.prefixAll || isNonlinear;
    const linearPredictors = await trainPredictors(observed, formulas, scope, { ...options, prefixAll }, run);
    const inputs = [...scope.touched];
    // Row data are read first, but are listed after the columns of the terms.
    const ofTerms = [...plain.response.values.map(parse), ...all.map((each) => each.right)].flatMap(namesIn);
    scope.designInfo.columns.sort(
      (a, b) => Number(ofTerms.includes(b.name)) - Number(ofTerms.includes(a.name)),
    );
    const lags = lagsOf(observed, main, others, scope);
    const stray = [
      ...(options.categorical ?? []),
      ...Object.keys({ ...options.levels, ...options.contrasts }),
    ].find((name) => !scope.has(name));
    if (stray !== undefined)
      throw new CovaryError(
        "invalid-option",
        `An option names the column "${stray}", which the table lacks.`,
      );
    const { response, likelihood, y, rowSources, rowData } = observed;
    const intercept = linearPredictors[0].prefix + INTERCEPT;
    const isFree = hasIntercept(linearPredictors[0]) && options.priors?.[intercept] === undefined;
    const specification: Specification = {
      ...{ likelihood, y, rowSources, rowData },
      design: {
        formulas: all.map(({ text }) => text),
        response,
        predictors: linearPredictors.map(({ parameter, link, prefix, blocks }) => ({
          parameter,
          link,
          prefix,
          blocks,
        })),
        memory: scope.designInfo,
        inputs,
      },
      linearPredictors,
      lags,
      isNonlinear,
      scope,
      options,
      rows,
      warnings: [
        ...complete.warnings,
        ...[...formulas.values()].flatMap((formula) => formula.warnings),
        ...scope.warnings,
        ...(isFree ? absorbedInterceptWarnings(observed.likelihood, observed.y, intercept) : []),
        ...weightWarnings(observed),
      ],
    };
    return isNonlinear ? optima.map((each) => atOptimum(specification, each)) : [specification];
  });
}

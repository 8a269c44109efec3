import { CovaryError, columnNames, type Matrix, type Table, tableColumn, type Warning } from "@covary/core";
import {
  columnMoments,
  indexRange,
  inOriginalRows,
  isMissing,
  listNames,
  warning,
} from "@covary/core/internal";
import type { Likelihood, LikelihoodParameter } from "@covary/likelihoods";
import {
  absorbsIntercept,
  checkLevelOrder,
  checkObservations,
  hasKnownSupport,
  namedColumnsOf,
  withGivenColumns,
} from "@covary/likelihoods/internal";
import { type Block, columnsOf, gpPoints, groupCells, learnBlocks, offsetAt } from "../design/blocks.ts";
import { namesIn } from "../design/evaluate.ts";
import { familyOf, learnResponse, type Response, responseAt } from "../design/response.ts";
import { learnRowSources, type RowSource, rowValues } from "../design/row-data.ts";
import { type DesignInfo, Scope } from "../design/scope.ts";
import { type Gathered, smoothAt } from "../design/smooth-block.ts";
import { INTERCEPT, levelIndices, matrixOf } from "../design/term.ts";
import { expandFormula } from "../formula/expand.ts";
import { label, parse } from "../formula/syntax.ts";
import { type CodedFormula, writeFormula } from "../formula/terms.ts";
import { absorbedInterceptWarnings } from "./likelihood-structure.ts";
import type { ModelOptions } from "./options.ts";

/** The terms that drive one parameter of the family, or one class's logit. Plain data. */
export interface Predictor {
  readonly parameter: string;
  readonly link: string;
  /** What precedes the names of its terms. */
  readonly prefix: string;
  readonly blocks: readonly Block[];
}

/** All that turns a table into the model's numbers. Plain data. */
export interface Design {
  readonly formulas: readonly string[];
  readonly response: Response;
  readonly predictors: readonly Predictor[];
  readonly memory: DesignInfo;
  /** The columns that a prediction reads. */
  readonly inputs: readonly string[];
}

/** A predictor with its design matrices at the training rows. */
export interface LinearPredictor extends Predictor {
  readonly definition: LikelihoodParameter;
  /** The common columns, less their `means` if there is an intercept. */
  readonly x: Matrix;
  readonly means: readonly number[];
  readonly offset: Float64Array;
  /** For each smooth and GP. For a group, the `basis` has a row per row and a column per effect. */
  readonly gathered: ReadonlyMap<Block, Gathered>;
}

export interface Specification {
  readonly design: Design;
  readonly likelihood: Likelihood;
  readonly linearPredictors: readonly LinearPredictor[];
  readonly y: Matrix;
  /** The family's parameters that are data, and their values at the training rows. */
  readonly rowSources: readonly RowSource[];
  readonly rowData: ReadonlyMap<string, Float64Array>;
  readonly scope: Scope;
  readonly options: ModelOptions;
  /** The user's row behind each of the model's. */
  readonly rows: Int32Array;
  readonly warnings: readonly Warning[];
}

export type Formulas = string | CodedFormula | ReadonlyArray<string | CodedFormula>;

export const hasIntercept = ({ blocks: [first] }: Predictor): boolean =>
  first?.kind === "common" && first.term.variables.length === 0;

function linearPredictorOf(
  predictor: Predictor,
  definition: LikelihoodParameter,
  scope: Scope,
): LinearPredictor {
  const columns = columnsOf(
    predictor.blocks.flatMap((block) => (block.kind === "common" ? block.term : [])),
    scope,
  );
  const means = columns.map((data, j) =>
    j > 0 && hasIntercept(predictor) ? columnMoments({ rows: scope.rows, cols: 1, data }).mean[0] : 0,
  );
  const offsets = predictor.blocks.flatMap((block) =>
    block.kind === "offset" ? [offsetAt(block.text, scope)] : [],
  );
  const gathered = new Map<Block, Gathered>();
  for (const block of predictor.blocks) {
    if (block.kind === "smooth" || block.kind === "gp")
      gathered.set(block, block.kind === "gp" ? gpPoints(block, scope) : smoothAt(block, scope));
    if (block.kind === "group")
      gathered.set(block, {
        basis: matrixOf(columnsOf(block.terms, scope), scope.rows),
        index: levelIndices(parse(block.by[0]), groupCells(block, scope), block.levels),
        multiplier: undefined,
      });
  }
  const offset = offsets.reduce(
    (all, next) => all.map((value, i) => value + next[i]),
    new Float64Array(scope.rows),
  );
  return {
    ...predictor,
    definition,
    x: matrixOf(
      columns.map((column, j) => column.map((value) => value - means[j])),
      scope.rows,
    ),
    means,
    offset,
    gathered,
  };
}

/** The rows with a value in each of the named columns. */
function completeRows(
  table: Table,
  names: readonly string[],
  length: number,
): { rows: Int32Array; table: Table; warnings: Warning[] } {
  const columns = columnNames(table).map((name) => [name, tableColumn(table, name)] as const);
  const used = columns.filter(([name]) => names.includes(name));
  const rows = indexRange(length).filter((row) => used.every(([, cells]) => !isMissing(cells[row])));
  if (rows.length === length) return { rows, table, warnings: [] };
  const kept = new Set(rows);
  const dropped = indexRange(length).filter((row) => !kept.has(row));
  const lacking = used.filter(([, cells]) => Array.from(cells).some(isMissing)).map(([name]) => name);
  return {
    rows,
    table: Object.fromEntries(columns.map(([name, cells]) => [name, Array.from(rows, (row) => cells[row])])),
    warnings: [
      warning(
        "missing-values",
        `${length - rows.length} of ${length} rows lack a value of ${listNames(lacking)}, and were left out.`,
        undefined,
        { rows: dropped, count: dropped.length, total: length, columns: lacking },
      ),
    ],
  };
}

export async function specify(table: Table, given: Formulas, settings: ModelOptions): Promise<Specification> {
  const written = [given].flat().map(writeFormula);
  const merged = (key: "objects" | "priors") =>
    Object.assign({}, ...written.map((each) => each[key]), settings[key]);
  const options: ModelOptions = { ...settings, objects: merged("objects"), priors: merged("priors") };
  const [main, ...others] = written.map(({ text }) => expandFormula(text));
  if (!main?.left)
    throw new CovaryError("invalid-formula", "The first formula needs a response, as in y ~ x.");
  const open = (source: Table): Scope =>
    new Scope(source, options.objects ?? {}, { columns: [], transforms: [] }, options);
  const { rows: length } = open(table);
  const columns = namedColumnsOf(options.given);
  const names = [main.left, main.right, ...others.map(({ right }) => right)]
    .flatMap(namesIn)
    .concat(Object.values(columns));
  const {
    rows,
    table: kept,
    warnings,
  } = options.dropMissing
    ? completeRows(table, names, length)
    : { rows: indexRange(length), table, warnings: [] };
  if (rows.length === 0)
    throw new CovaryError("invalid-data", "The table has no complete rows. Give at least one.");

  const scope = open(kept);
  const { left } = main;
  return inOriginalRows(rows, async () => {
    const response = learnResponse(left, scope, options.family);
    const likelihood = withGivenColumns(familyOf(response, options.family, options.link), options.given);
    if (response.levels)
      checkLevelOrder(
        likelihood,
        response.name,
        response.levels,
        namesIn(left).some((name) => Object.hasOwn(options.levels ?? {}, name)),
      );
    const y = responseAt(response, scope);
    scope.touched.clear();
    const rowSources = learnRowSources(likelihood, response, columns, rows, length);
    const [first] = likelihood.parameters;
    // Data and vectors take no formula.
    const rest = likelihood.parameters
      .slice(1)
      .filter(({ name, size }) => !size && !rowSources.some((each) => each.name === name));
    const formulas = new Map([[first, main]]);
    for (const formula of others) {
      const parameter = rest.find(({ name }) => formula.left && name === label(formula.left));
      if (!parameter || formulas.has(parameter))
        throw new CovaryError(
          "invalid-formula",
          `"${formula.text}" must start with another parameter of the ${likelihood.name} family, once each. Those are: ${listNames(rest.map(({ name }) => name)) || "none"}.`,
        );
      formulas.set(parameter, formula);
    }
    const linearPredictors: LinearPredictor[] = [];
    for (const [definition, formula] of formulas) {
      // Factors are coded as with an intercept, whose place the cut points take.
      const hasCuts = definition === first && absorbsIntercept(likelihood);
      const products = hasCuts
        ? [[], ...formula.products.filter(({ length }) => length > 0)]
        : formula.products;
      const blocks = (await learnBlocks({ ...formula, products }, scope, options.contrasts ?? {})).slice(
        Number(hasCuts),
      );
      const classes = definition.size
        ? (response.levels ?? Array.from(indexRange(definition.size), String)).slice(1)
        : undefined;
      for (const prefix of classes?.map((level) => `${level}.`) ?? [
        definition === first && !options.prefixAll ? "" : `${definition.name}.`,
      ])
        linearPredictors.push(
          linearPredictorOf(
            { parameter: definition.name, link: definition.link.name, prefix, blocks },
            definition,
            scope,
          ),
        );
    }
    const valuesOf = (some: readonly RowSource[]) =>
      some.map((source) => [source.name, rowValues(source, response, scope, true)] as const);
    const ofInputs = valuesOf(rowSources.filter(({ recording }) => !recording));
    const inputs = [...scope.touched];
    const rowData = new Map([...ofInputs, ...valuesOf(rowSources.filter(({ recording }) => recording))]);
    if (y.cols === 1 && hasKnownSupport(likelihood, rowData))
      checkObservations(likelihood, y.data, rowData, `"${response.name}"`);
    const stray = [
      ...(options.categorical ?? []),
      ...Object.keys({ ...options.levels, ...options.contrasts }),
    ].find((name) => !scope.has(name));
    if (stray !== undefined)
      throw new CovaryError(
        "invalid-option",
        `An option names the column "${stray}", which the table lacks.`,
      );
    const predictors = linearPredictors.map(({ parameter, link, prefix, blocks }) => ({
      parameter,
      link,
      prefix,
      blocks,
    }));
    const intercept = linearPredictors[0].prefix + INTERCEPT;
    const isFree = hasIntercept(linearPredictors[0]) && options.priors?.[intercept] === undefined;
    const design = {
      formulas: [main, ...others].map(({ text }) => text),
      response,
      predictors,
      memory: scope.designInfo,
      inputs,
    };
    return {
      design,
      likelihood,
      linearPredictors,
      y,
      rowSources,
      rowData,
      scope,
      options,
      rows,
      warnings: [
        ...warnings,
        ...scope.warnings,
        ...(isFree ? absorbedInterceptWarnings(likelihood, y, intercept) : []),
      ],
    };
  });
}

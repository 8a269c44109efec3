// Parameters of a likelihood that are data, with a value for each row, such as trials or an exposure.
import { evaluate, isParam, toTraced } from "@covary/autodiff";
import { CovaryError, toVector } from "@covary/core";
import { checkOptions, damagedModelFile, describeValue } from "@covary/core/internal";
import type { Likelihood, LikelihoodParameter } from "@covary/likelihoods";
import {
  checkRowValues,
  type RowRole,
  roleOf,
  rowParameters,
  usualRowValue,
} from "@covary/likelihoods/internal";
import { parse } from "../formula/syntax.ts";
import { readersOf } from "./additions.ts";
import { namesIn, numbers } from "./evaluate.ts";
import type { Response } from "./response.ts";
import type { Scope } from "./scope.ts";

/** Where such a parameter's values come from: a column, the formula, a list for the training rows, or else `count`. Plain data. */
export interface RowSource extends RowRole {
  readonly name: string;
  readonly column?: string;
  /** An addition to the response, such as `cens(c)`, and the name under which it gives these values. */
  readonly addition?: { readonly text: string; readonly role: string };
  /** A part of a nonlinear formula. */
  readonly expression?: string;
  readonly values?: Float64Array;
  /** The response's trials, if it has any and `takesTrials`, or else this number in every row. */
  readonly count?: number;
  /** Default true. */
  readonly takesTrials?: boolean;
}

export const isRowSource = ({ column, addition, expression, values, count }: RowSource): boolean =>
  (column ?? addition ?? expression ?? values ?? count) !== undefined;

/** The names that it may read as columns. */
export function columnsOfSource({ column, addition, expression = addition?.text }: RowSource): string[] {
  return column !== undefined ? [column] : expression === undefined ? [] : namesIn(parse(expression));
}

function perRow(name: string, given: number | ArrayLike<number>, rows: number): Float64Array {
  const values = toVector(typeof given === "number" ? new Float64Array(rows).fill(given) : given, name);
  if (values.length === rows) return values;
  throw new CovaryError(
    "shape-mismatch",
    `${name} has ${values.length} values but there are ${rows} rows. Give one per row, or a single number.`,
  );
}

/** `kept` are the rows in use, out of the table's `total`. */
export function learnRowSources(
  likelihood: Likelihood,
  { trials }: Response,
  columns: Readonly<Record<string, string>>,
  additions: ReadonlyMap<string, RowSource["addition"]>,
  kept: Int32Array,
  total: number,
): RowSource[] {
  const scalars = likelihood.parameters.slice(1).filter(({ size }) => size === undefined);
  checkOptions(
    "given",
    columns,
    scalars.map(({ name }) => name),
  );
  const sourceOf = (parameter: LikelihoodParameter): RowSource => {
    const { name, support, given, init } = parameter;
    const column = columns[name];
    const isListed = typeof given === "object" && !isParam(given);
    const isTrials = trials !== undefined && support === "count";
    if (column !== undefined && typeof column !== "string")
      throw new CovaryError(
        "invalid-option",
        `given.${name} is ${describeValue(column)}. Give the name of a column.`,
      );
    const addition = additions.get(name);
    if (
      [column !== undefined, isListed, isTrials, addition, addition && given !== undefined].filter(Boolean)
        .length > 1
    )
      throw new CovaryError(
        "invalid-option",
        `${name} is given twice. Give it in one of the formula, the option given and the likelihood.`,
      );
    if (column !== undefined) return { name, column };
    if (addition) return { name, addition };
    if (isListed) {
      const all = perRow(name, evaluate(toTraced(given)), total);
      return { name, values: Float64Array.from(kept, (row) => all[row]) };
    }
    const count = usualRowValue(parameter) ?? (isTrials ? init : undefined);
    if (count !== undefined) return { name, count, takesTrials: isTrials };
    throw new CovaryError(
      "invalid-option",
      `The ${likelihood.name} family needs ${name} for each row. Name its column, as in given: { ${name}: "${name}" }.`,
    );
  };
  const named = Object.keys(columns).filter((name) => columns[name] !== undefined);
  return rowParameters(likelihood, [...named, ...additions.keys()]).map((each) => ({
    ...sourceOf(each),
    ...roleOf(likelihood, each),
  }));
}

/** The values at a table's rows. `given` comes before every other source. */
export function rowValues(
  { name, column, addition, expression, values, count = 0, takesTrials = true }: RowSource,
  { trials }: Response,
  scope: Scope,
  isTraining: boolean,
  given?: number | ArrayLike<number>,
): Float64Array {
  if (given !== undefined) return perRow(name, given, scope.rows);
  if (column !== undefined) return numbers({ kind: "name", name: column }, scope);
  if (addition) {
    const read = new Map(Object.entries(readersOf(parse(addition.text)))).get(addition.role);
    if (!read) throw damagedModelFile(`${addition.text} does not give ${addition.role}`);
    return read(scope);
  }
  if (expression !== undefined) return numbers(parse(expression), scope);
  if (values && isTraining) return values;
  if (values)
    throw new CovaryError(
      "invalid-option",
      `The fit had a value of ${name} for each row. Give those of the new rows, as in given: { ${name}: [...] }.`,
    );
  return takesTrials && trials !== undefined
    ? numbers(parse(trials), scope)
    : new Float64Array(scope.rows).fill(count);
}

/** The values that a prediction takes, in which every row has a weight of 1 and none is censored. */
export function valuesToPredictWith(...parts: Parameters<typeof rowValues>): Float64Array {
  const [{ name, neutral, recording }, , scope] = parts;
  if (recording) return new Float64Array(scope.rows).fill(neutral ?? 0);
  const values = rowValues(...parts);
  if (neutral !== undefined) checkRowValues(name, values);
  return values;
}

/** The censoring of scored rows, as far as they give it. */
export function censoringAt(
  sources: readonly RowSource[],
  response: Response,
  scope: Scope,
  isTraining: boolean,
  given: Readonly<Record<string, number | ArrayLike<number>>>,
): Array<[string, Float64Array]> {
  const isThere = (source: RowSource): boolean =>
    given[source.name] !== undefined ||
    isTraining ||
    (!source.values && columnsOfSource(source).every((name) => scope.knows(name)));
  return sources
    .filter((source) => source.recording === "censoring" && isThere(source))
    .map((source) => {
      const values = rowValues(source, response, scope, isTraining, given[source.name]);
      checkRowValues(source.name, values);
      return [source.name, values];
    });
}

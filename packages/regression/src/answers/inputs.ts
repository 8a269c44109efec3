import { CovaryError } from "@covary/core";
import { describeValue, listNames } from "@covary/core/internal";
import { quantileOfSorted } from "@covary/predictive/internal";
import { labels, namesIn } from "../design/evaluate.ts";
import { presentLevels } from "../design/product.ts";
import { columnsOfSource } from "../design/row-data.ts";
import { parse } from "../formula/syntax.ts";
import { average } from "../result/predict.ts";
import type { Rows } from "../result/rows.ts";
import { termsOf } from "../terms/terms-of.ts";
import type { Cell } from "./estimates.ts";

/** A column that a prediction reads. */
export interface Input {
  readonly name: string;
  /** Its training values in order, if it holds numbers. */
  readonly sorted?: Float64Array;
  /** Set if it holds labels, or the model takes its numbers as labels. */
  readonly levels?: readonly Cell[];
  readonly isOnlyGrouping: boolean;
  /** Whether it only sets the size of a row, as trials, an exposure or an offset do. */
  readonly isSize?: boolean;
  /** For a number: its mean, or its median if it is a size. */
  readonly typical?: number;
}

export function inputsOf(rows: Rows): Input[] {
  const { design, family } = rows.state;
  const training = rows.open(undefined);
  const roles = design.predictors.flatMap(termsOf).flatMap((term) => term.roles);
  const rowData = [
    ...family.others.filter(({ expression }) => expression === undefined).flatMap(columnsOfSource),
    ...(design.response.trials ? namesIn(parse(design.response.trials)) : []),
  ];
  const covariates = family.others.flatMap(columnsOfSource);
  return design.inputs.map((name) => {
    const own = roles.filter(({ text }) => namesIn(parse(text)).includes(name));
    const isOnlyGrouping =
      own.length > 0 && own.every(({ isGrouping }) => isGrouping) && !covariates.includes(name);
    const value = training.variable(name);
    if (!(value instanceof Float64Array))
      return { name, isOnlyGrouping, levels: presentLevels(labels({ kind: "name", name }, training)) };
    const sorted = value.toSorted();
    const distinct = [...new Set(sorted)];
    // In a test such as x > 3 the labels are the test's, and the column stays a number.
    const isLabelled = own.some(({ text, levels }) => levels && labelCount(text, rows) >= distinct.length);
    const isSize = own.length > 0 ? own.every(({ isOffset }) => isOffset) : rowData.includes(name);
    const typical = isSize ? sorted[sorted.length >> 1] : average(value);
    return { name, sorted, isOnlyGrouping, isSize, typical, levels: isLabelled ? distinct : undefined };
  });
}

const labelCount = (text: string, rows: Rows): number =>
  new Set(labels(parse(text), rows.open(undefined)).cells).size;

export function findInput(inputs: readonly Input[], name: unknown): Input {
  const found = inputs.find((each) => each.name === name);
  if (found) return found;
  throw new CovaryError(
    "invalid-option",
    `The model has no input ${JSON.stringify(name)}. Its inputs are: ${listNames(inputs.map((each) => each.name)) || "none"}.`,
  );
}

/** A number with at most this many values is shown at each. */
const FEW = 5;

/** Its levels or its few values, and else some quantiles. */
export function usualValues(
  { levels, sorted = new Float64Array() }: Input,
  shares: readonly number[],
): readonly Cell[] {
  const distinct = [...new Set(sorted)];
  if (levels || distinct.length <= FEW) return levels ?? distinct;
  const quantiles = [...new Set(shares.map((p) => quantileOfSorted(sorted, p)))];
  return quantiles.length > 1 ? quantiles : [distinct[0], distinct[distinct.length - 1]];
}

/** What the user gave for a column, in the column's own type. */
export function checkedValues(
  { name, levels, sorted }: Input,
  given: Cell | boolean | ReadonlyArray<Cell | boolean>,
): Cell[] {
  const values = [given].flat().map((cell) => (sorted && `${cell}`.trim() !== "" ? Number(cell) : `${cell}`));
  const stray = values.findIndex((value) => (levels ? !levels.includes(value) : !Number.isFinite(value)));
  if (stray < 0 && values.length > 0) return values;
  throw new CovaryError(
    "invalid-option",
    `at gives ${describeValue([given].flat()[stray])} for ${name}. Give ${levels ? `some of ${listNames(levels.map(String))}` : "finite numbers"}.`,
  );
}

const MOST_COMBINATIONS = 20_000;

/** Every combination of the values of some columns. The last varies fastest. */
export function combinations(
  axes: ReadonlyArray<readonly [string, readonly Cell[]]>,
): Array<Record<string, Cell>> {
  const count = axes.reduce((all, [, { length }]) => all * length, 1);
  if (count > MOST_COMBINATIONS)
    throw new CovaryError(
      "unsupported",
      `${listNames(axes.map(([name]) => name))} have ${count} combinations of values, and the limit is ${MOST_COMBINATIONS}. Give fewer with the option at.`,
    );
  return axes.reduce(
    (all: Array<Record<string, Cell>>, [name, values]) =>
      all.flatMap((each) => values.map((value) => ({ ...each, [name]: value }))),
    [{}],
  );
}

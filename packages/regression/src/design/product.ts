import { CovaryError, type Matrix, zeros } from "@covary/core";
import { checkChoice, columnMoments, listNames, sortedLevels, warning } from "@covary/core/internal";
import type { Product } from "../formula/expand.ts";
import { type Expression, LIMITS, label, misfit, parse, print } from "../formula/syntax.ts";
import { orthogonalise } from "../smooths/subspaces.ts";
import { CONTRASTS, type Coding, type Contrast, contrastColumns, suffixesOf } from "./contrasts.ts";
import { evaluate, isLabels, labels, namesIn } from "./evaluate.ts";
import { badCell, type Labels, type Scope } from "./scope.ts";

/** A product of variables, as columns. Plain data. */
export interface ProductColumns {
  readonly name: string;
  readonly variables: ReadonlyArray<{ readonly text: string; readonly coding?: Coding }>;
  /** The names of the columns in use, and their indices among all that the product has. */
  readonly columns: readonly string[];
  readonly kept: readonly number[];
}

export const INTERCEPT = "Intercept";
/** The predictor at the means of the other columns, which is what is sampled. */
export const CENTRED_INTERCEPT = "Intercept (centred)";

/** A column is aliased if less than this share of its length is its own. */
const ALIASED = 1e-7;
/** 2 GiB of doubles. */
const MOST_VALUES = 2 ** 28;

export function checkSize(rows: number, columns: number): void {
  if (columns > LIMITS.columns || rows * columns > MOST_VALUES)
    throw new CovaryError(
      "too-large",
      `The design would have ${rows} rows of ${columns} columns. The limits are ${LIMITS.columns} columns and ${MOST_VALUES} values. For a factor with many levels, use a group term, (1 | g).`,
    );
}

/** The levels that occur, in their order. */
export function presentLevels({ cells, levels }: Labels): string[] {
  const present = new Set(cells);
  return levels?.filter((level) => present.has(level)) ?? sortedLevels(present);
}

export function levelIndices(
  expression: Expression,
  cells: readonly string[],
  levels: readonly string[],
): Int32Array {
  const indices = new Map(levels.map((level, i) => [level, i]));
  return Int32Array.from(cells, (cell, row) => {
    const index = indices.get(cell);
    if (index !== undefined) return index;
    throw badCell(
      label(expression),
      row,
      cell,
      `The model knows only ${listNames(levels)}. Correct it, or fit again with that level.`,
    );
  });
}

function codingOf(variable: Expression, value: Labels, usual: Contrast | undefined, full: boolean): Coding {
  const levels = presentLevels(value);
  const contrast = checkChoice("A contrast", value.contrast ?? usual ?? "treatment", CONTRASTS);
  const omitted =
    value.reference === undefined
      ? contrast === "sum"
        ? levels.length - 1
        : 0
      : levels.indexOf(value.reference);
  if (omitted < 0)
    throw misfit(variable, `names a level that does not occur. The levels are ${listNames(levels)}.`);
  if (levels.length < 2 && !full)
    throw misfit(
      variable,
      `has only the level ${listNames(levels)}, so it has no effect to estimate. Leave it out.`,
    );
  return { levels, omitted, contrast: full ? undefined : contrast };
}

/** A factor keeps all its levels where the term that is left without it is not in the model. */
export function learnTerms(
  products: readonly Product[],
  scope: Scope,
  contrasts: Readonly<Record<string, Contrast>>,
): ProductColumns[] {
  const present = new Set(products.map((product) => product.map(print).join(":")));
  let total = 0;
  return products.map((product) => {
    const values = product.map((variable) => evaluate(variable, scope));
    const variables = product.map((variable, i) => {
      const value = values[i];
      const rest = product.toSpliced(i, 1).map(print).join(":");
      const [column] = namesIn(variable);
      const coding = isLabels(value)
        ? codingOf(
            variable,
            value,
            Object.hasOwn(contrasts, column) ? contrasts[column] : undefined,
            !present.has(rest),
          )
        : undefined;
      // A factor in full spans the intercept.
      if (coding && rest === "") present.add("");
      return { text: print(variable), coding };
    });
    const each = product.map((variable, i) => {
      const [{ coding }, value] = [variables[i], values[i]];
      return (
        (coding ? suffixesOf(coding) : "suffixes" in value ? value.suffixes : undefined)?.map(
          (suffix) => `${label(variable)}[${suffix}]`,
        ) ?? [label(variable)]
      );
    });
    total += each.reduce((count, { length }) => count * length, 1);
    checkSize(scope.rows, total);
    const columns =
      each.length > 0
        ? each.reduce((all, next) => next.flatMap((name) => all.map((other) => `${other}:${name}`)))
        : [INTERCEPT];
    return { name: product.map(label).join(":") || INTERCEPT, variables, columns, kept: [...columns.keys()] };
  });
}

/** The first variable varies fastest. */
export function termColumns({ variables, kept }: ProductColumns, scope: Scope): Float64Array[] {
  const each = variables.map(({ text, coding }): readonly Float64Array[] => {
    const variable = parse(text);
    if (coding) {
      const indices = levelIndices(variable, labels(variable, scope).cells, coding.levels);
      return contrastColumns(coding).map((byLevel) => Float64Array.from(indices, (index) => byLevel[index]));
    }
    const value = evaluate(variable, scope);
    if (isLabels(value)) throw misfit(variable, "holds labels here, but held numbers in the fit.");
    return value instanceof Float64Array ? [value] : value.columns;
  });
  const all = each.reduce(
    (left, next) => next.flatMap((column) => left.map((other) => other.map((value, i) => value * column[i]))),
    [new Float64Array(scope.rows).fill(1)],
  );
  return kept.map((index) => all[index] ?? new Float64Array(scope.rows));
}

export function matrixOf(columns: readonly Float64Array[], rows: number): Matrix {
  const matrix = zeros(rows, columns.length);
  for (const [j, column] of columns.entries())
    for (let i = 0; i < rows; i++) matrix.data[i * columns.length + j] = column[i];
  return matrix;
}

/** The sd of each column, or for a constant one its size. */
export function spreadsOf(x: Matrix): number[] {
  const { mean, sd } = x.cols > 0 ? columnMoments(x) : { mean: [], sd: [] };
  return Array.from(sd, (value, j) => value || Math.abs(mean[j]) || 1);
}

/** Leaves out the columns that earlier ones determine. With more columns than rows they all would be, and the priors decide. */
export function withoutAliases(terms: readonly ProductColumns[], scope: Scope): ProductColumns[] {
  const units: Float64Array[] = [];
  const dropped: string[] = [];
  const reduced = terms.map((term) => {
    const stays = termColumns(term, scope).map((column, j) => {
      if (units.length >= scope.rows) return true;
      // A large mean is no part of what a column could add to an intercept.
      const own = column.map((value) =>
        terms[0].name === INTERCEPT && units.length > 0 ? value - column[0] : value,
      );
      const [whole, rest] = [orthogonalise(own, []), orthogonalise(own, units)];
      if (rest > ALIASED * whole) units.push(own.map((value) => value / rest));
      else dropped.push(term.columns[j]);
      return rest > ALIASED * whole;
    });
    return {
      ...term,
      columns: term.columns.filter((_, j) => stays[j]),
      kept: term.kept.filter((_, j) => stays[j]),
    };
  });
  if (dropped.length > 0)
    scope.warnings.push(
      warning(
        "aliased-columns",
        `These columns are constant, or follow from the others, so they were left out: ${listNames(dropped)}.`,
        undefined,
        { parameters: dropped, count: dropped.length },
      ),
    );
  return reduced.filter(({ kept }) => kept.length > 0);
}

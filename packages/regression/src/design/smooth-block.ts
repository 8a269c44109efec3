import { type Matrix, transpose } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { multiply } from "@covary/linalg";
import { type Call, type Expression, label, misfit, parse, print } from "../formula/syntax.ts";
import { type BasisState, basisAt, type Inputs } from "../smooths/basis.ts";
import { BASIS_OPTIONS, type BasisOptions } from "../smooths/basis-options.ts";
import { buildBasis, distinctRows } from "../smooths/build-basis.ts";
import { rowKronecker, standardForm } from "../smooths/reparameterise.ts";
import { fromRows, rowsOf } from "../smooths/subspaces.ts";
import { evaluate, indicator, isLabels, labels, numbers } from "./evaluate.ts";
import { checkSize, levelIndices, matrixOf, presentLevels } from "./product.ts";
import { argumentsOf, type Scope } from "./scope.ts";

/** What multiplies a term: a variable, or the indicator of one of its levels. */
export interface Multiplier {
  readonly text: string;
  readonly levels?: readonly string[];
  readonly level?: string;
}

interface Margin {
  readonly args: readonly string[];
  readonly basis: BasisState;
  readonly map: Matrix;
  readonly rank: number;
}

export interface SmoothBlock {
  readonly kind: "smooth";
  readonly name: string;
  readonly margins: readonly Margin[];
  /** Whether the product also holds the margins and their lower interactions. */
  readonly full: boolean;
  readonly by?: Multiplier;
}

/** A basis at the distinct points, with the index of each row among them. */
export interface Gathered {
  readonly basis: Matrix;
  readonly index: Int32Array;
  readonly multiplier: Float64Array | undefined;
}

export function multiplierAt(by: Multiplier | undefined, scope: Scope): Float64Array | undefined {
  if (!by) return undefined;
  const variable = parse(by.text);
  if (by.levels) levelIndices(variable, labels(variable, scope).cells, by.levels);
  return by.level === undefined ? numbers(variable, scope) : indicator(variable, by.level, scope);
}

/** One term, or one for each level of a factor. */
export function multipliersOf(
  name: string,
  by: Expression | undefined,
  scope: Scope,
): Array<{ name: string; by?: Multiplier }> {
  if (!by) return [{ name }];
  const [value, text] = [evaluate(by, scope), print(by)];
  if (!isLabels(value)) return [{ name: `${name}:${label(by)}`, by: { text } }];
  const levels = presentLevels(value);
  checkSize(scope.rows, 20 * levels.length);
  return levels.map((level) => ({ name: `${name}:${label(by)}[${level}]`, by: { text, levels, level } }));
}

const inputsAt = (args: readonly Expression[], asRegions: boolean, scope: Scope): Inputs =>
  asRegions
    ? labels(args[0], scope)
    : matrixOf(
        args.map((each) => numbers(each, scope)),
        scope.rows,
      );

const keysOf = (inputs: Inputs): ReadonlyArray<ArrayLike<number | string>> =>
  "cells" in inputs ? [inputs.cells] : rowsOf(transpose(inputs));

/** Each basis at the training rows. */
const atTrainingRows = new WeakMap<Scope, Map<BasisState, Matrix>>();

/** The basis at some of the rows. An error about one of them names its row in the whole table. */
function basisAtRows(
  basis: BasisState,
  inputs: Inputs,
  rows: readonly number[],
  name: string,
  scope: Scope,
): Matrix {
  const known = atTrainingRows.get(scope)?.get(basis);
  if (known) return takeRows(known, rows);
  if (basis.kind === "regions" && "cells" in inputs) {
    const indices = levelIndices({ kind: "name", name }, inputs.cells, basis.levels);
    return takeRows(
      basis.map,
      rows.map((row) => indices[row]),
    );
  }
  return basisAt(basis, "cells" in inputs ? inputs : takeRows(inputs, rows), name, (key) =>
    scope.object(key),
  );
}

export async function learnSmooths(call: Call, scope: Scope): Promise<SmoothBlock[]> {
  const { by, ...given } = argumentsOf(call, ["by", ...BASIS_OPTIONS], 0);
  const isTensor = call.name !== "s";
  if (call.args.length < (isTensor ? 2 : 1))
    throw misfit(call, `needs ${isTensor ? "two or more inputs" : "an input"}.`);
  const name = `${call.name}(${call.args.map(label).join(", ")})`;
  const values = Object.entries(given).map(([key, value]) => [key, value && scope.constant(value)] as const);
  const groups = isTensor ? call.args.map((each) => [each]) : [call.args];

  const built = await Promise.all(
    groups.map(async (args, j) => {
      const own = values.map(([key, value]) => [
        key,
        isTensor && Array.isArray(value) && ["bs", "k", "m"].includes(key) ? value[j] : value,
      ]);
      // buildBasis checks each option.
      const options: BasisOptions = { ...(isTensor && { bs: "cr", k: 5 }), ...Object.fromEntries(own) };
      const inputs = inputsAt(args, options.bs === "mrf", scope);
      const {
        basis,
        penalty,
        rank,
        atPoints,
        warnings = [],
      } = await buildBasis(name, inputs, options, given.bs?.kind === "name" ? given.bs.name : "");
      scope.warnings.push(...warnings);
      checkSize(scope.rows, penalty.rows);
      const raw = atPoints ?? basisAt(basis, inputs, args.map(label).join(", "), (key) => scope.object(key));
      atTrainingRows.set(scope, (atTrainingRows.get(scope) ?? new Map()).set(basis, raw));
      return { args: args.map(print), basis, penalty, rank, raw };
    }),
  );
  checkSize(
    scope.rows,
    built.reduce((size, { raw }) => size * raw.cols, 1),
  );
  return Promise.all(
    multipliersOf(name, by, scope).map(async (variant) => {
      // A varying coefficient has no other term to carry its level, so it is not centred.
      const centred = isTensor || !variant.by || variant.by.level !== undefined;
      const weights = variant.by?.level === undefined ? undefined : multiplierAt(variant.by, scope);
      const margins = built.map(async ({ args, basis, penalty, rank, raw }) => {
        const own = weights
          ? takeRows(
              raw,
              [...weights.keys()].filter((i) => weights[i] > 0),
            )
          : raw;
        return { args, basis, ...(await standardForm(own, penalty, rank, centred)) };
      });
      return {
        kind: "smooth" as const,
        ...variant,
        margins: await Promise.all(margins),
        full: call.name === "te" || call.name === "tf",
      };
    }),
  );
}

/** The product of the margins' columns. A full one gives each margin a constant too, and leaves out the product of those. */
function productOf(margins: readonly Matrix[], full: boolean): Matrix {
  if (!full) return rowKronecker(margins);
  const whole = rowKronecker(margins.map((margin) => fromRows(rowsOf(margin).map((row) => [1, ...row]))));
  return fromRows(rowsOf(whole).map((row) => row.subarray(1)));
}

export function smoothAt({ margins, full, by }: SmoothBlock, scope: Scope): Gathered {
  const inputs = margins.map(({ args, basis }) => inputsAt(args.map(parse), basis.kind === "regions", scope));
  const { first, index } = distinctRows(inputs.flatMap(keysOf));
  const each = margins.map(({ args, basis, map }, j) =>
    multiply(basisAtRows(basis, inputs[j], first, args.join(", "), scope), map),
  );
  return { basis: productOf(each, full), index, multiplier: multiplierAt(by, scope) };
}

/** For each margin, 1 for the coefficients that it penalises. */
export function penaltiesOf({ margins, full }: SmoothBlock): Float64Array[] {
  const asRow = (size: number, at: (k: number) => number): Matrix =>
    fromRows([Array.from({ length: size }, (_, k) => at(k))]);
  const lead = Number(full);
  return margins.map((_, j) =>
    rowKronecker(
      margins.map(({ map, rank }, i) =>
        asRow(map.cols + lead, (k) => Number(i !== j || (k >= lead && k < rank + lead))),
      ),
    ).data.subarray(lead),
  );
}

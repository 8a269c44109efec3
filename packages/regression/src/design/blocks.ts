import { CovaryError, type Matrix } from "@covary/core";
import { sortedLevels, takeRows } from "@covary/core/internal";
import type { Formula, GroupTerm } from "../formula/expand.ts";
import { type Call, label, misfit, parse, print } from "../formula/syntax.ts";
import { distinctRows } from "../smooths/build-basis.ts";
import { rowsOf } from "../smooths/subspaces.ts";
import type { Contrast } from "./contrasts.ts";
import { labels, numbers } from "./evaluate.ts";
import { argumentsOf, type Scope } from "./scope.ts";
import {
  type Gathered,
  learnSmooths,
  type Multiplier,
  multiplierAt,
  multipliersOf,
  type SmoothBlock,
} from "./smooth-block.ts";
import { INTERCEPT, learnTerms, matrixOf, type Term, termColumns, withoutAliases } from "./term.ts";

export interface GroupBlock {
  readonly kind: "group";
  readonly name: string;
  readonly by: readonly string[];
  readonly levels: readonly string[];
  readonly terms: readonly Term[];
  readonly correlated: boolean;
}

export interface GpBlock {
  readonly kind: "gp";
  readonly name: string;
  /** The whole call, for its options, and its inputs. */
  readonly text: string;
  readonly args: readonly string[];
  readonly by?: Multiplier;
}

/** One part of a predictor. Plain data. */
export type Block =
  | { readonly kind: "common"; readonly name: string; readonly term: Term }
  | { readonly kind: "offset"; readonly name: string; readonly text: string }
  | GroupBlock
  | SmoothBlock
  | GpBlock;

/** A correlation matrix for more effects than this is beyond most data. */
const MOST_CORRELATED = 12;

export const groupingOf = ({ by }: Pick<GroupBlock, "by">): string =>
  by.map((text) => label(parse(text))).join(":");

/** Such as `1|Subject` and `Days|Subject`. */
export const effectNames = (block: GroupBlock): string[] =>
  block.terms.flatMap(({ columns, variables }) =>
    columns.map((column) => `${variables.length > 0 ? column : 1}|${groupingOf(block)}`),
  );

/** A colon inside a level is marked, so that two combinations never get one name. */
export function groupCells({ by }: Pick<GroupBlock, "by">, scope: Scope): readonly string[] {
  const each = by.map((text) => labels(parse(text), scope).cells);
  return each.length === 1
    ? each[0]
    : each[0].map((_, i) => each.map((cells) => cells[i].replace(/[:\\]/g, "\\$&")).join(":"));
}

export const columnsOf = (terms: readonly Term[], scope: Scope): Float64Array[] =>
  terms.flatMap((term) => termColumns(term, scope));

function learnGroup(
  { by, products, correlated }: GroupTerm,
  scope: Scope,
  contrasts: Readonly<Record<string, Contrast>>,
): GroupBlock {
  const texts = { by: by.map(print) };
  const levels =
    (by.length === 1 ? labels(by[0], scope).levels : undefined) ?? sortedLevels(groupCells(texts, scope));
  const terms = withoutAliases(learnTerms(products, scope, contrasts), scope);
  const count = terms.flatMap(({ columns }) => columns).length;
  const slopes = terms.filter(({ variables }) => variables.length > 0).map((term) => term.name);
  const name = `${(terms[0]?.name === INTERCEPT ? (slopes.length > 0 ? slopes : [1]) : [0, ...slopes]).join(" + ")}|${groupingOf(texts)}`;
  if (count === 0 || count > MOST_CORRELATED)
    throw new CovaryError(
      "invalid-formula",
      `(${name}) has ${count} effects for each level. Give from 1 to ${MOST_CORRELATED} in one group term, or use a grouping such as (1 | g:a).`,
    );
  return { kind: "group", name, ...texts, levels, terms, correlated: correlated && count > 1 };
}

export const GP_OPTIONS = ["by", "kernel", "k"] as const;

function learnGps(call: Call, scope: Scope): GpBlock[] {
  if (call.args.length === 0) throw misfit(call, "needs an input.");
  return multipliersOf(
    `gp(${call.args.map(label).join(", ")})`,
    argumentsOf(call, GP_OPTIONS, 0).by,
    scope,
  ).map((variant) => ({ kind: "gp", ...variant, text: print(call), args: call.args.map(print) }));
}

/** Here the `basis` is the distinct points themselves. */
export function gpPoints({ args, by }: GpBlock, scope: Scope): Gathered {
  const x: Matrix = matrixOf(
    args.map((text) => numbers(parse(text), scope)),
    scope.rows,
  );
  const { first, index } = distinctRows(rowsOf(x).map(String));
  return { basis: takeRows(x, first), index, multiplier: multiplierAt(by, scope) };
}

export function offsetAt(text: string, scope: Scope): Float64Array {
  const call = parse(text);
  const given = call.kind === "call" ? argumentsOf(call, ["x"]).x : undefined;
  if (!given) throw misfit(call, "needs an argument.");
  return numbers(given, scope);
}

export async function learnBlocks(
  { products, groups, smooths, offsets }: Formula,
  scope: Scope,
  contrasts: Readonly<Record<string, Contrast>>,
): Promise<Block[]> {
  const blocks: Block[] = [
    ...withoutAliases(learnTerms(products, scope, contrasts), scope).map(
      (term): Block => ({ kind: "common", name: term.name, term }),
    ),
    ...offsets.map((each): Block => ({ kind: "offset", name: print(each), text: print(each) })),
    ...groups.map((group) => learnGroup(group, scope, contrasts)),
  ];
  for (const call of smooths)
    blocks.push(...(call.name === "gp" ? learnGps(call, scope) : await learnSmooths(call, scope)));
  const names = blocks.flatMap((block) => (block.kind === "group" ? effectNames(block) : block.name));
  const twice = names.find((name, i) => names.indexOf(name) < i);
  if (twice !== undefined)
    throw new CovaryError(
      "invalid-formula",
      `The formula has ${twice} twice. Keep one. A group slope without its intercept is (0 + x | g).`,
    );
  return blocks;
}

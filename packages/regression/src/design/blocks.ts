import { CovaryError, type Matrix, transpose } from "@covary/core";
import { levelOf, listNames, sortedLevels, takeRows } from "@covary/core/internal";
import type { Formula, GroupTerm } from "../formula/expand.ts";
import { type Call, type Expression, label, misfit, parse, print } from "../formula/syntax.ts";
import { refuseIfKnownBasis } from "../formula/unsupported.ts";
import { distinctRows } from "../smooths/build-basis.ts";
import { rowsOf } from "../smooths/subspaces.ts";
import type { Contrast } from "./contrasts.ts";
import { evaluate, isLabels, labels, namesIn, numbers } from "./evaluate.ts";
import {
  INTERCEPT,
  learnTerms,
  matrixOf,
  type ProductColumns,
  presentLevels,
  termColumns,
  withoutAliases,
} from "./product.ts";
import { argumentsOf, type Scope } from "./scope.ts";
import {
  type Gathered,
  learnSmooths,
  type Multiplier,
  multiplierAt,
  multipliersOf,
  penaltiesOf,
  type SmoothBlock,
  smoothAt,
} from "./smooth-block.ts";

export interface GroupBlock {
  readonly kind: "group";
  readonly name: string;
  readonly by: readonly string[];
  readonly levels: readonly string[];
  readonly terms: readonly ProductColumns[];
  readonly correlated: boolean;
  /** For a curve per level: its functions are further effects, after the intercept. */
  readonly smooth?: SmoothBlock;
}

export interface MonotonicBlock {
  readonly kind: "monotonic";
  readonly name: string;
  readonly text: string;
  /** From the lowest to the highest. */
  readonly levels: readonly string[];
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
  | { readonly kind: "common"; readonly name: string; readonly term: ProductColumns }
  | { readonly kind: "offset"; readonly name: string; readonly text: string }
  | GroupBlock
  | SmoothBlock
  | GpBlock
  | MonotonicBlock;

/** A correlation matrix for more effects than this is beyond most data. */
const MOST_CORRELATED = 12;
const MOST_STEPS = 50;

export const groupingOf = ({ by }: Pick<GroupBlock, "by">): string =>
  by.map((text) => label(parse(text))).join(":");

/** The columns of a group term by name, each with the name of its standard deviation. A curve's penalised functions share one. */
export function effectsOf(block: GroupBlock): Array<{ name: string; scale: string }> {
  const { terms, smooth } = block;
  const plain = terms.flatMap(({ columns, variables }) =>
    columns.map((column) => (variables.length > 0 ? column : "1")),
  );
  const curve = smooth
    ? Array.from(penaltiesOf(smooth)[0], (penalised, k) => {
        const name = `${smooth.name}[${k}]`;
        return [name, penalised ? smooth.name : name];
      })
    : [];
  return [...plain.map((name) => [name, name]), ...curve].map(([name, scale]) => ({
    name: `${name}|${groupingOf(block)}`,
    scale: `${scale}|${groupingOf(block)}`,
  }));
}

/** A colon inside a level is marked, so that two combinations never get one name. */
export function groupCells({ by }: Pick<GroupBlock, "by">, scope: Scope): readonly string[] {
  const each = by.map((text) => labels(parse(text), scope).cells);
  return each.length === 1
    ? each[0]
    : each[0].map((_, i) => each.map((cells) => cells[i].replace(/[:\\]/g, "\\$&")).join(":"));
}

export const columnsOf = (terms: readonly ProductColumns[], scope: Scope): Float64Array[] =>
  terms.flatMap((term) => termColumns(term, scope));

export function groupColumns({ terms, smooth }: GroupBlock, scope: Scope): Float64Array[] {
  const curve = smooth && smoothAt(smooth, scope);
  return [
    ...columnsOf(terms, scope),
    ...(curve ? rowsOf(transpose(takeRows(curve.basis, curve.index))) : []),
  ];
}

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

/** mgcv's random effects and factor smooths, which are group terms. Its last input is the grouping, unless others hold labels. */
async function learnGroupedSmooth(call: Call, bs: string, scope: Scope): Promise<GroupBlock> {
  const isLabelled = (each: Expression): boolean =>
    isLabels(each.kind === "name" ? scope.variable(each.name, true) : evaluate(each, scope));
  const by = call.args.some(isLabelled) ? call.args.filter(isLabelled) : call.args.slice(-1);
  const inputs = call.args.filter((each) => !by.includes(each));
  const named = call.named.filter(([key]) => key !== "bs");
  if (call.name !== "s" || by.length === 0)
    throw misfit(call, `takes bs = "${bs}" only as s(…) with a grouping.`);
  if (bs === "re") {
    const { by: multiplier } = argumentsOf({ ...call, named }, ["by"], 0);
    return learnGroup(
      { by, products: [multiplier ? [...inputs, multiplier] : inputs], correlated: false },
      scope,
      {},
    );
  }
  if (inputs.length === 0) throw misfit(call, 'needs an input and a grouping, as in s(x, g, bs = "fs").');
  argumentsOf({ ...call, named }, ["k", "m"], 0);
  const [smooth] = await learnSmooths({ ...call, args: inputs, named }, scope);
  const name = `s(${call.args.map(label).join(", ")})`;
  return { ...learnGroup({ by, products: [[]], correlated: false }, scope, {}), name, smooth };
}

function learnMonotonic(call: Call, scope: Scope): MonotonicBlock {
  const { x, levels: listed } = argumentsOf(call, ["x", "levels"], 1);
  if (!x) throw misfit(call, "needs an input.");
  const column = labels(x, scope);
  const levels = presentLevels(
    listed ? { ...column, levels: [scope.constant(listed)].flat().map(levelOf) } : column,
  );
  const isDeclared = listed || namesIn(x).some((name) => Object.hasOwn(scope.learning?.levels ?? {}, name));
  if (!isDeclared && !levels.every((level) => Number.isFinite(Number(level))))
    throw misfit(
      call,
      `needs the order of ${listNames(levels)}. List them from the lowest, as in mo(${print(x)}, levels = c("low", "medium", "high")).`,
    );
  if (levels.length < 3 || levels.length > MOST_STEPS)
    throw misfit(
      call,
      `has ${levels.length} levels, and needs from 3 to ${MOST_STEPS}. Use a plain term for two, and s(…) for many.`,
    );
  return { kind: "monotonic", name: `mo(${label(x)})`, text: print(x), levels };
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
  const { first, index } = distinctRows(rowsOf(transpose(x)));
  return { basis: takeRows(x, first), index, multiplier: multiplierAt(by, scope) };
}

export function offsetAt(text: string, scope: Scope): Float64Array {
  const call = parse(text);
  const given = call.kind === "call" ? argumentsOf(call, ["x"]).x : undefined;
  if (!given) throw misfit(call, "needs an argument.");
  return numbers(given, scope);
}

export async function learnBlocks(
  { products, groups, smooths, offsets, monotonic }: Formula,
  scope: Scope,
  contrasts: Readonly<Record<string, Contrast>>,
  beforeSmooth: () => Promise<void>,
): Promise<Block[]> {
  const blocks: Block[] = [
    ...withoutAliases(learnTerms(products, scope, contrasts), scope).map(
      (term): Block => ({ kind: "common", name: term.name, term }),
    ),
    ...offsets.map((each): Block => ({ kind: "offset", name: print(each), text: print(each) })),
    ...groups.map((group) => learnGroup(group, scope, contrasts)),
    ...monotonic.map((call) => learnMonotonic(call, scope)),
  ];
  for (const call of smooths) {
    await beforeSmooth();
    const given = call.name === "gp" ? undefined : call.named.find(([key]) => key === "bs")?.[1];
    const bs = given && scope.constant(given);
    refuseIfKnownBasis(bs);
    if (bs === "re" || bs === "fs") blocks.push(await learnGroupedSmooth(call, bs, scope));
    else blocks.push(...(call.name === "gp" ? learnGps(call, scope) : await learnSmooths(call, scope)));
  }
  const names = blocks.flatMap((block) =>
    block.kind === "group" ? effectsOf(block).map(({ name }) => name) : block.name,
  );
  const twice = names.find((name, i) => names.indexOf(name) < i);
  if (twice !== undefined)
    throw new CovaryError(
      "invalid-formula",
      `The formula has ${twice} twice. Keep one. A group slope without its intercept is (0 + x | g).`,
    );
  return blocks;
}

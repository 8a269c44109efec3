import { CovaryError, type Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import { type Call, type Expression, LIMITS, misfit, parse, print } from "./syntax.ts";

/** The product of some variables. With none, it is the intercept. */
export type Product = readonly Expression[];

export interface GroupTerm {
  readonly by: Product;
  readonly products: readonly Product[];
  readonly correlated: boolean;
}

export interface Formula extends Sides {
  /** Lower orders first, as in R. */
  readonly products: readonly Product[];
  readonly groups: readonly GroupTerm[];
  readonly smooths: readonly Call[];
  readonly offsets: readonly Expression[];
  readonly monotonic: readonly Call[];
  /** Terms that describe the residuals. */
  readonly correlations: readonly Call[];
  readonly warnings: readonly Warning[];
}

const SMOOTHS = ["s", "te", "ti", "tf", "tx", "gp"];
const SPECIAL = [...SMOOTHS, "offset", "ri", "rs"];
/** A user's own function of one of these names comes first. */
const YIELDING = ["mo", "ar"];

const isBar = (each: Expression): boolean => each.kind === "operator" && each.name.startsWith("|");
const isReserved = (each: Expression): boolean =>
  isBar(each) || (each.kind === "call" && SPECIAL.includes(each.name));

/** Expands the operators of one side. A product is a sorted list of the variables' indices, in their order of appearance. */
class Algebra {
  readonly variables: Expression[] = [];
  readonly #indices = new Map<string, number>();
  intercept = true;
  #work = 0;

  #distinct(products: readonly number[][]): number[][] {
    const kept = [...new Map(products.map((product) => [`${product}`, product])).values()];
    this.#spend(products.length, kept.length);
    return kept;
  }

  #spend(work: number, terms: number): void {
    this.#work += work;
    if (terms > LIMITS.terms || this.#work > 1000 * LIMITS.terms)
      throw new CovaryError(
        "too-large",
        `The formula expands to more than the limit of ${LIMITS.terms} terms. Use fewer interactions.`,
      );
  }

  #cross(left: readonly number[][], right: readonly number[][]): number[][] {
    this.#spend(10 * left.length * right.length, 0);
    return this.#distinct(
      left.flatMap((a) => right.map((b) => [...new Set([...a, ...b])].sort((i, j) => i - j))),
    );
  }

  /** `sign` is −1 inside what is subtracted, and 0 inside a product. */
  expand(expression: Expression, sign: number): number[][] {
    if (expression.kind === "number") {
      if (sign === 0 || (expression.value !== 0 && expression.value !== 1))
        throw misfit(
          expression,
          "is not a term. Write 0 or 1 on its own for the intercept, and arithmetic inside I(…).",
        );
      this.intercept = (expression.value === 1) === sign > 0;
      return [];
    }
    if (expression.kind === "text") throw misfit(expression, "is text. Put a column's name in backquotes.");
    if (expression.kind === "operator") {
      const {
        name,
        args: [first, second],
      } = expression;
      if (name === "~") throw misfit(expression, "has a second ~. Give each formula on its own.");
      if (name === "/" && first.kind === "number")
        throw misfit(
          expression,
          `divides a number. For a group term, write a bar: (${print(first)} | ${print(second)}).`,
        );
      if (name === "(" || (!second && name === "+")) return this.expand(first, sign);
      if (name === "-") {
        const [kept, dropped] = [
          second ? this.expand(first, sign) : [],
          new Set(this.expand(second ?? first, -sign).map(String)),
        ];
        return kept.filter((product) => !dropped.has(`${product}`));
      }
      if (name === "+") return this.#distinct([...this.expand(first, sign), ...this.expand(second, sign)]);
      if (name === "^") return this.#power(this.expand(first, 0), second);
      if (["*", ":", "/", "%in%"].includes(name)) {
        const [left, right] = [this.expand(first, 0), this.expand(second, 0)];
        if (name === ":") return this.#cross(left, right);
        if (name === "%in%") return this.#cross(left, [right.flat()]);
        return this.#distinct(
          name === "*"
            ? [...left, ...right, ...this.#cross(left, right)]
            : [...left, ...this.#cross([left.flat()], right)],
        );
      }
    }
    const key = print(expression);
    if (!this.#indices.has(key)) this.#indices.set(key, this.variables.push(expression) - 1);
    return [[this.#indices.get(key) ?? 0]];
  }

  #power(base: number[][], order: Expression): number[][] {
    if (order.kind !== "number" || !Number.isInteger(order.value) || order.value < 1)
      throw misfit(
        order,
        "is not an order of interaction. Give a whole number, or write a power inside I(…).",
      );
    let all = base;
    for (let k = 1; k < Math.min(order.value, base.length); k++)
      all = this.#distinct([...all, ...this.#cross(base, all)]);
    return all;
  }
}

function productsOf(side: Expression): Product[] {
  const algebra = new Algebra();
  const found = algebra.expand(side, 1).sort((a, b) => a.length - b.length);
  return [
    ...(algebra.intercept ? [[]] : []),
    ...found.map((product) => product.map((index) => algebra.variables[index])),
  ];
}

function groupsOf(term: Expression): GroupTerm[] {
  if (term.kind === "call") {
    const slope = term.name === "rs";
    if (term.args.length !== 1 + Number(slope) || term.named.length > 0)
      throw misfit(
        term,
        'is written ri(group) or rs(x, group). For a penalty, use s(group, bs = "mrf", penalty = …).',
      );
    return [{ by: term.args.slice(-1), products: [slope ? term.args.slice(0, 1) : []], correlated: false }];
  }
  if (term.kind !== "operator") return [];
  if (isBar(term.args[0]))
    throw misfit(term, "ties group effects across formulas, which is not supported. Write each as (x | g).");
  const [products, factors] = [
    productsOf(term.args[0]),
    productsOf(term.args[1]).filter(({ length }) => length > 0),
  ];
  if (products.length === 0 || factors.length === 0 || [...products, ...factors].flat().some(isReserved))
    throw misfit(
      term,
      "needs plain terms before the bar and a grouping after it. Put each group term in brackets, as in y ~ x + (1 | g).",
    );
  return factors.map((by) => ({ by, products, correlated: term.name === "|" }));
}

/** The terms of a sum, as they were written. */
export const summandsOf = (side: Expression): Expression[] =>
  side.kind === "operator" && side.name === "+" ? side.args.flatMap(summandsOf) : [side];

/** Brackets around a / b have no use, unless a bar was meant. */
function slashWarnings(right: Expression): Warning[] {
  return summandsOf(right).flatMap((term) => {
    const last = term.kind === "operator" && term.name === "(" ? summandsOf(term.args[0]).at(-1) : undefined;
    if (last?.kind !== "operator" || last.name !== "/") return [];
    const [outer, inner] = last.args.map(print);
    return warning(
      "suspect-formula",
      `${print(term)} is read as the common terms ${outer} + ${outer}:${inner}, and not as a group term.`,
      `For effects that vary by ${inner}, write (${outer} | ${inner}). Otherwise leave out the brackets.`,
    );
  });
}

export interface Sides {
  readonly text: string;
  readonly left: Expression | undefined;
  readonly right: Expression;
}

export function sidesOf(source: string): Sides {
  const tree =
    typeof source === "string" && !source.includes("~") && source.length <= 4000 ? undefined : parse(source);
  if (tree?.kind !== "operator" || tree.name !== "~")
    throw new CovaryError(
      "invalid-formula",
      `The formula "${source.slice(0, 200)}" has no ~. Write it as y ~ x.`,
    );
  const [first, second] = tree.args;
  return { text: print(tree), left: second && first, right: second ?? first };
}

/** `objects` are the user's own. */
export function expandFormula({ text, left, right }: Sides, objects: object = {}): Formula {
  const isSpecial = (each: Expression): boolean =>
    isReserved(each) ||
    (each.kind === "call" && YIELDING.includes(each.name) && !Object.hasOwn(objects, each.name));
  if (isBar(right)) throw misfit(right, "needs brackets around its group term, as in y ~ x + (1 | g).");
  const all = productsOf(right);
  const mixed = all.find((product) => product.length > 1 && product.some(isSpecial))?.find(isSpecial);
  if (mixed)
    throw misfit(mixed, "cannot be part of an interaction. For a smooth that varies, use s(x, by = z).");
  const lone = all.flatMap((product) => product.filter(isSpecial));
  const calls = lone.filter((each) => each.kind === "call");
  const groups = lone
    .filter((each) => isBar(each) || (each.kind === "call" && each.name.startsWith("r")))
    .flatMap(groupsOf);
  if (groups.reduce((count, { products }) => count + products.length, 0) > LIMITS.terms)
    throw new CovaryError(
      "too-large",
      `The formula expands to more than the limit of ${LIMITS.terms} terms. Use fewer groups.`,
    );
  return {
    text,
    left,
    right,
    products: all.filter((product) => !product.some(isSpecial)),
    groups,
    smooths: calls.filter(({ name }) => SMOOTHS.includes(name)),
    offsets: calls.filter(({ name }) => name === "offset"),
    monotonic: calls.filter(({ name }) => name === "mo"),
    correlations: calls.filter(({ name }) => name === "ar"),
    warnings: slashWarnings(right),
  };
}

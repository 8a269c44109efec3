import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";

/** A formula is only ever this tree. Brackets are the operators `(` and `{`, and `y[level]` is `[`. */
export type Expression =
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "text"; readonly name: string }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "operator"; readonly name: string; readonly args: readonly Expression[] }
  | Call;

export interface Call {
  readonly kind: "call";
  readonly name: string;
  readonly args: readonly Expression[];
  readonly named: ReadonlyArray<readonly [string, Expression]>;
}

export const LIMITS = { tokens: 4000, depth: 50, terms: 1000, columns: 2000 };

const BINDING = new Map(
  ["~", "| ||", "== != < <= > >=", "+ -", "* /", "%in%", ":", "** ^"].flatMap((names, level) =>
    names.split(" ").map((name) => [name, level + 1] as const),
  ),
);
const POWER = 8;
const NAME = /^(\p{L}|_|\.(?!\d))[\p{L}\p{M}\p{N}_.]*$/u;
const TOKEN =
  /\s*(?:(?<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?<name>[\p{L}_.][\p{L}\p{M}\p{N}_.]*|`(?:[^`]|``)+`)|(?<text>"[^"]*"|'[^']*')|(?<mark>\*\*|\|\||[=!<>]=|%in%|[-+*/:^~|<>=(){}[\],])|(?<end>$))/uy;
const CLOSING: Readonly<Record<string, string>> = { "(": ")", "{": "}", "[": "]" };

interface Token {
  readonly kind: string;
  readonly text: string;
  readonly at: number;
}

class Parser {
  readonly #source: string;
  #next: Token = { kind: "", text: "", at: 0 };
  #count = 0;

  constructor(source: string) {
    this.#source = source;
    this.#take();
  }

  #fail(problem: string, at = this.#next.at): never {
    const from = Math.max(0, at - 40);
    const shown = this.#source.slice(from, at + 30).replace(/\s/g, " ");
    throw new CovaryError(
      "invalid-formula",
      `The formula ${problem} at character ${at + 1}:\n  ${shown}\n  ${" ".repeat(at - from)}^`,
    );
  }

  #take(): Token {
    const taken = this.#next;
    const from = taken.at + taken.text.length;
    TOKEN.lastIndex = from;
    const [kind, text] =
      Object.entries(TOKEN.exec(this.#source)?.groups ?? {}).find(([, found]) => found !== undefined) ?? [];
    if (kind === undefined || text === undefined)
      this.#fail(
        "has a character that it cannot use, or a quote that is not closed. Put an odd name in backquotes",
        from + this.#source.slice(from).search(/\S/),
      );
    if (++this.#count > LIMITS.tokens)
      throw new CovaryError(
        "too-large",
        `The formula is longer than the limit of ${LIMITS.tokens} names and signs.`,
      );
    this.#next = { kind, text, at: TOKEN.lastIndex - text.length };
    return taken;
  }

  #skip(mark: string): boolean {
    const found = this.#next.kind === "mark" && this.#next.text === mark;
    if (found) this.#take();
    return found;
  }

  #enclosed(open: string, depth: number): Expression {
    const inner = this.#expression(1, depth);
    if (!this.#skip(CLOSING[open])) this.#fail(`needs "${CLOSING[open]}"`);
    return inner;
  }

  #call(name: string, depth: number): Call {
    const [args, named] = [[] as Expression[], [] as (readonly [string, Expression])[]];
    if (this.#skip(")")) return { kind: "call", name, args, named };
    do {
      const value = this.#expression(1, depth);
      if (value.kind === "name" && this.#skip("=")) named.push([value.name, this.#expression(1, depth)]);
      else args.push(value);
    } while (this.#skip(","));
    if (!this.#skip(")")) this.#fail('needs "," or ")"');
    return { kind: "call", name, args, named };
  }

  #operand(depth: number): Expression {
    const { kind, text } = this.#next;
    if (kind === "end" || (kind === "mark" && !"({-+~".includes(text))) this.#fail("needs a term");
    this.#take();
    if (kind === "number") return { kind, value: Number(text) };
    if (kind === "text") return { kind, name: text.slice(1, -1) };
    if (kind === "mark")
      return {
        kind: "operator",
        name: text,
        args: [
          text in CLOSING
            ? this.#enclosed(text, depth)
            : this.#expression(text === "~" ? 1 : POWER - 1, depth),
        ],
      };
    const name = text.startsWith("`") ? text.slice(1, -1).replaceAll("``", "`") : text;
    if (this.#skip("(")) return this.#call(name, depth);
    return this.#skip("[")
      ? { kind: "operator", name: "[", args: [{ kind: "name", name }, this.#enclosed("[", depth)] }
      : { kind: "name", name };
  }

  /** Takes the operators that bind more tightly than `above`. */
  #expression(above: number, depth: number): Expression {
    if (depth > LIMITS.depth)
      throw new CovaryError(
        "too-large",
        `The formula is nested deeper than the limit of ${LIMITS.depth} levels.`,
      );
    let left = this.#operand(depth + 1);
    for (;;) {
      const level = (this.#next.kind === "mark" && BINDING.get(this.#next.text)) || 0;
      if (level <= above) return left;
      const name = this.#take().text;
      left = {
        kind: "operator",
        name: name === "**" ? "^" : name,
        args: [left, this.#expression(level === POWER ? level - 1 : level, depth + 1)],
      };
    }
  }

  whole(): Expression {
    const expression = this.#expression(0, 0);
    if (this.#next.kind !== "end")
      this.#fail("needs an operator such as + here. Put a name with spaces in backquotes");
    return expression;
  }
}

export function parse(source: string): Expression {
  if (typeof source === "string") return new Parser(source).whole();
  throw new CovaryError(
    "invalid-formula",
    `The formula is ${describeValue(source)}. Give text such as "y ~ x".`,
  );
}

export const quoteName = (name: string): string =>
  NAME.test(name) ? name : `\`${name.replaceAll("`", "``")}\``;

/** One spelling for each expression, which parses to the same tree. */
export function print(expression: Expression): string {
  if (expression.kind === "number") return `${Math.min(expression.value, Number.MAX_VALUE)}`;
  const { name } = expression;
  if (expression.kind === "call")
    return `${quoteName(name)}(${[...expression.args.map(print), ...expression.named.map(([key, value]) => `${quoteName(key)} = ${print(value)}`)].join(", ")})`;
  if (expression.kind !== "operator")
    return expression.kind === "name" ? quoteName(name) : name.includes('"') ? `'${name}'` : `"${name}"`;
  const [first, second] = expression.args.map(print);
  if (name === "[") return `${first}[${second}]`;
  if (second === undefined) return `${name}${first}${CLOSING[name] ?? ""}`;
  return name === ":" || name === "^" ? `${first}${name}${second}` : `${first} ${name} ${second}`;
}

/** What users read: a plain name needs no quotes. */
export const label = (expression: Expression): string =>
  expression.kind === "name" ? expression.name : print(expression);

export const misfit = (expression: Expression, problem: string): CovaryError =>
  new CovaryError("invalid-formula", `${label(expression).slice(0, 200)} ${problem}`);

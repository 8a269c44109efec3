import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { quoteName } from "./syntax.ts";

/** A term built in code: its text, with the objects and the prior that go with it. */
export interface CodedTerm {
  readonly text: string;
  readonly objects?: Readonly<Record<string, unknown>>;
  readonly prior?: Distribution;
}

/** A formula built in code. A plain string is the name of a column, whatever its characters. */
export interface CodedFormula {
  readonly response: string | CodedTerm;
  readonly terms: ReadonlyArray<string | CodedTerm>;
  /** Default true. */
  readonly intercept?: boolean;
}

type Part = string | CodedTerm;

function coded(part: Part): CodedTerm {
  if (typeof part === "string") return { text: quoteName(part) };
  if (typeof part?.text === "string") return part;
  throw new CovaryError(
    "invalid-formula",
    `A term is ${describeValue(part)}. Give a column's name, or one from terms.`,
  );
}

function joined(parts: readonly Part[], write: (texts: string[]) => string): CodedTerm {
  const all = parts.map(coded);
  return {
    text: write(all.map(({ text }) => text)),
    objects: Object.fromEntries(all.flatMap(({ objects = {} }) => Object.entries(objects))),
  };
}

function call(
  name: string,
  args: Part | readonly Part[],
  options: Readonly<Record<string, unknown>> = {},
): CodedTerm {
  const listed = [args].flat().map(coded);
  const named = Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]): CodedTerm => {
      if (key === "by" && typeof value === "string") return { text: `by = ${quoteName(value)}` };
      if (
        typeof value === "number" ||
        typeof value === "boolean" ||
        (typeof value === "string" && /^\w+$/.test(value))
      )
        return { text: `${quoteName(key)} = ${JSON.stringify(value)}` };
      const own = [key, ...listed.map(({ text }) => text)].join("_");
      return { text: `${quoteName(key)} = ${quoteName(own)}`, objects: { [own]: value } };
    });
  return joined([...listed, ...named], (texts) => `${quoteName(name)}(${texts.join(", ")})`);
}

/** The terms of the formula language, for building in code. */
export const terms = {
  /** Any function of the language, such as `call("poly", "x", { degree: 2 })`, `call("offset", "x")` or `call("te", ["x", "z"])`. */
  call,
  interaction: (...parts: readonly Part[]): CodedTerm => joined(parts, (texts) => texts.join(":")),
  smooth: (inputs: Part | readonly Part[], options?: Readonly<Record<string, unknown>>): CodedTerm =>
    call("s", inputs, options),
  /** Effects for each level of `by`. Several columns combine into one grouping. */
  group(
    by: Part | readonly Part[],
    options: {
      readonly slopes?: readonly Part[];
      readonly intercept?: boolean;
      readonly correlated?: boolean;
    } = {},
  ): CodedTerm {
    const { slopes = [], intercept = true, correlated = true } = options;
    return joined(
      [...slopes, ...[by].flat()],
      (texts) =>
        `(${[Number(intercept), ...texts.slice(0, slopes.length)].join(" + ")} ${correlated ? "|" : "||"} ${texts.slice(slopes.length).join(":")})`,
    );
  },
  /** A named column that is a constant, or a function of the row. A saved model needs the function again, among its `objects`. */
  feature<Row>(name: string, value: number | ((row: Row) => number), prior?: Distribution): CodedTerm {
    return { text: quoteName(name), objects: { [name]: value }, prior };
  },
};

/** The text of a formula, with its objects and its priors by name. */
export function writeFormula(formula: string | CodedFormula): {
  text: string;
  objects: Record<string, unknown>;
  priors: Record<string, Distribution>;
} {
  if (typeof formula === "string") return { text: formula, objects: {}, priors: {} };
  if (!Array.isArray(formula?.terms))
    throw new CovaryError(
      "invalid-formula",
      `The formula is ${describeValue(formula)}. Give text such as "y ~ x", or { response, terms }.`,
    );
  const { text, objects } = joined(
    [formula.response, ...formula.terms],
    ([left, ...right]) => `${left} ~ ${[Number(formula.intercept ?? true), ...right].join(" + ")}`,
  );
  const priors = formula.terms
    .map(coded)
    .flatMap(({ objects: own = {}, prior }) => (prior ? [[Object.keys(own)[0], prior]] : []));
  return { text, objects: { ...objects }, priors: Object.fromEntries(priors) };
}

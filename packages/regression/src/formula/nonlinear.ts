import { type Traced, toTraced, where } from "@covary/autodiff";
import { namesIn } from "../design/evaluate.ts";
import { type Sides, summandsOf } from "./expand.ts";
import { type Expression, misfit, print } from "./syntax.ts";

/** One formula for each name on the left, as in `a + b ~ 1`. */
export const perParameter = (formula: Sides): Sides[] =>
  formula.left ? summandsOf(formula.left).map((left) => ({ ...formula, left })) : [formula];

/** The names in the main formula that have formulas of their own and are no data. With any, it is arithmetic and not terms. */
export function nonlinearParameters(
  main: Sides,
  others: readonly Sides[],
  isData: (name: string) => boolean,
): string[] {
  const used = namesIn(main.right);
  return others.flatMap(({ left }) =>
    left?.kind === "name" && used.includes(left.name) && !isData(left.name) ? left.name : [],
  );
}

const METHODS = [
  "exp",
  "expm1",
  "log",
  "log1p",
  "sqrt",
  "abs",
  "sin",
  "cos",
  "tan",
  "tanh",
  "logit",
] as const;

const UNARY = new Map<string, (x: Traced) => Traced>([
  ...METHODS.map((name) => [name, (x: Traced) => x[name]()] as const),
  ...["inv_logit", "plogis", "logistic"].map((name) => [name, (x: Traced) => x.logistic()] as const),
  ...["(", "{", "+", "I"].map((name) => [name, (x: Traced) => x] as const),
  ["-", (x) => x.neg()],
  ["log2", (x) => x.log().div(Math.LN2)],
  ["log10", (x) => x.log().div(Math.LN10)],
]);

/** A dose of 0 to a learned power is 0 or vast, and has no gradient. */
const power = (base: Traced, exponent: Traced): Traced =>
  (exponent.isConstant ? base : where(base.equal(0), 1e-30, base)).pow(exponent);

const BINARY = new Map<string, (a: Traced, b: Traced) => Traced>([
  ["+", (a, b) => a.add(b)],
  ["-", (a, b) => a.sub(b)],
  ["*", (a, b) => a.mul(b)],
  ["/", (a, b) => a.div(b)],
  ["^", power],
  ["pmin", (a, b) => a.minimum(b)],
  ["pmax", (a, b) => a.maximum(b)],
]);

/** A nonlinear formula's right side. Its `covariates` are the largest parts that hold no parameter, by their text. */
export interface Arithmetic {
  readonly covariates: readonly string[];
  at(parameter: (name: string) => Traced, covariate: (text: string) => Traced): Traced;
}

export function arithmeticOf(right: Expression, parameters: readonly string[]): Arithmetic {
  const covariates = new Set<string>();
  const compiled = (part: Expression): Arithmetic["at"] => {
    if (part.kind === "number") return () => toTraced(part.value);
    if (part.kind === "text" || !namesIn(part).some((name) => parameters.includes(name))) {
      covariates.add(print(part));
      return (_, covariate) => covariate(print(part));
    }
    if (part.kind === "name") return (parameter) => parameter(part.name);
    const count = part.kind === "call" && part.named.length > 0 ? 0 : part.args.length;
    const apply = count === 1 ? UNARY.get(part.name) : count === 2 ? BINARY.get(part.name) : undefined;
    if (!apply)
      throw misfit(
        part,
        `cannot be applied to a parameter. Use + - * / ^, pmin, pmax, inv_logit, ${METHODS.join(", ")}, and put group terms and smooths in the parameter's own formula.`,
      );
    const [first, second = first] = part.args.map(compiled);
    return (...values) => {
      const own = first(...values);
      return apply(own, count === 2 ? second(...values) : own);
    };
  };
  const at = compiled(right);
  return { covariates: [...covariates], at };
}

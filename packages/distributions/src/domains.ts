import { evaluate, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";

interface Rule {
  readonly wording: string;
  holds(value: Traced): Traced;
  /** Set where a traced value outside the domain would give a density that looks sound. */
  readonly guarded?: boolean;
}

const RULES = {
  real: { wording: "finite", holds: (value) => value.abs().less(Infinity) },
  extendedReal: { wording: "a number", holds: (value) => value.equal(value) },
  positive: { wording: "above 0", holds: (value) => value.greater(0), guarded: true },
  nonNegative: { wording: "at least 0", holds: (value) => value.greaterEqual(0), guarded: true },
  probability: {
    wording: "between 0 and 1",
    holds: (value) => value.greaterEqual(0).mul(value.lessEqual(1)),
    guarded: true,
  },
  count: {
    wording: "a whole number from 0",
    holds: (value) => value.greaterEqual(0).mul(value.floor().equal(value)),
    guarded: true,
  },
} satisfies Record<string, Rule>;

/** The values that a parameter may take. Only `"extendedReal"` includes the infinities. */
export type Domain = keyof typeof RULES;

export const DOMAINS = Object.keys(RULES);

/** Throws if a known value is outside its domain. For any other, returns 1 where it is inside and 0 elsewhere. */
export function checkDomain(what: string, value: Traced, domain: Domain): Traced {
  const rule: Rule = RULES[domain];
  if (!value.isConstant) return rule.guarded ? rule.holds(value) : toTraced(1);
  for (const { holds, wording } of domain === "extendedReal" ? [rule] : [rule, RULES.real]) {
    const at = evaluate(holds(value)).indexOf(0);
    if (at < 0) continue;
    const place = value.shape.length > 0 ? ` at position ${at}` : "";
    throw new CovaryError(
      "invalid-option",
      `${what} must be ${wording}, but is ${evaluate(value)[at]}${place}.`,
    );
  }
  return toTraced(1);
}

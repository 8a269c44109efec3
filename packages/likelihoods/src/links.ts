import { special, type Traced } from "@covary/autodiff";
import { placeholder } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkChoice } from "@covary/core/internal";

/** Ties a parameter to a predictor that may be any real number. */
export interface Link {
  readonly name: string;
  /** From the parameter to the predictor. */
  link(value: Traced): Traced;
  inverse(predictor: Traced): Traced;
}

// Each probability is written as the logistic of its logit. Densities then take logarithms of it, and
// of its complement, with no rounding in either tail.
const LINKS = {
  identity: { link: (value) => value, inverse: (eta) => eta },
  log: { link: (value) => value.log(), inverse: (eta) => eta.exp() },
  softplus: { link: special.logExpm1, inverse: (eta) => eta.softplus() },
  logit: { link: (value) => value.logit(), inverse: (eta) => eta.logistic() },
  probit: {
    link: special.normalQuantile,
    inverse: (eta) => special.logNormalCdf(eta).sub(special.logNormalCdf(eta.neg())).logistic(),
  },
  cloglog: {
    link: (value) => value.neg().log1p().neg().log(),
    inverse: (eta) => special.logExpm1(eta.exp()).logistic(),
  },
  inverse: { link: (value) => value.pow(-1), inverse: (eta) => eta.pow(-1) },
  inverseSquared: { link: (value) => value.pow(-2), inverse: (eta) => eta.sqrt().pow(-1) },
} satisfies Record<string, Omit<Link, "name">>;

export type LinkName = keyof typeof LINKS;

/** A link by its name. A link of your own is checked and returned. */
export function linkOf(given: LinkName | Link): Link {
  if (typeof given !== "object" || given === null) {
    // The keys of the table are the names.
    const name = checkChoice("link", given, Object.keys(LINKS) as LinkName[]);
    return { name, ...LINKS[name] };
  }
  if (
    typeof given.name === "string" &&
    typeof given.link === "function" &&
    typeof given.inverse === "function"
  )
    return given;
  throw new CovaryError(
    "invalid-option",
    "A link of your own needs a name, and the functions link and inverse.",
  );
}

/** Whether the predictor is the parameter itself, whatever the link is called. */
export function isIdentity(link: Link): boolean {
  const predictor = placeholder([]);
  return link.inverse(predictor) === predictor;
}

export const rangeLink = ([lower, upper]: readonly [number, number]): Link => ({
  name: "scaledLogit",
  link: (value) =>
    value
      .sub(lower)
      .div(upper - lower)
      .logit(),
  inverse: (eta) =>
    eta
      .logistic()
      .mul(upper - lower)
      .add(lower),
});

import { type Operand, type Traced, toTraced } from "@covary/autodiff";
import { broadcastShapes } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkChoice, checkOptions } from "@covary/core/internal";
import { createDistribution } from "./create.ts";
import type { DistributionOf, Formulas } from "./distribution.ts";
import { checkDomain, DOMAINS, type Domain } from "./domains.ts";

/** Makes a distribution from parameters, each of which may be a number, an array or a traced value. */
export type Family<Parameters extends readonly Traced[]> = <
  Given extends { [Key in keyof Parameters]: Operand },
>(
  ...parameters: Given
) => DistributionOf<Given[number]>;

/**
 * Defines a family of distributions. `domains` lists the parameters in the order of the function's.
 *
 * @example
 * const gumbel = defineDistribution("gumbel", { mode: "real", scale: "positive" }, (mode: Traced, scale: Traced) => ({
 *   support: constraints.real(),
 *   logDensity: (x) => mode.sub(x).div(scale).sub(mode.sub(x).div(scale).exp()).sub(scale.log()),
 *   logCdf: (x) => mode.sub(x).div(scale).exp().neg(),
 * }));
 */
export function defineDistribution<Parameters extends readonly Traced[]>(
  name: string,
  domains: Readonly<Record<string, Domain>>,
  formulas: (...parameters: Parameters) => Formulas,
): Family<Parameters> {
  const listed = Object.entries(domains);
  for (const [parameter, domain] of listed) checkChoice(`The domain of ${parameter}`, domain, DOMAINS);
  return (...given) => {
    if (given.length !== listed.length || given.some((each) => each === undefined)) {
      const count = given.filter((each) => each !== undefined).length;
      throw new CovaryError(
        "invalid-option",
        `${name} got ${count} of its parameters. Write ${name}(${Object.keys(domains).join(", ")}).`,
      );
    }
    const parameters: readonly Traced[] = given.map(toTraced);
    const shape = broadcastShapes(name, [[], ...parameters.map((each) => each.shape)]);
    const valid = listed.reduce(
      (all, [parameter, domain], i) =>
        all.mul(checkDomain(`The ${parameter} of ${name}`, parameters[i], domain)),
      toTraced(1),
    );
    // There is one traced value for each parameter, as was just checked.
    const built = formulas(...(parameters as Parameters));
    if (typeof built?.logDensity !== "function" || typeof built.support?.contains !== "function") {
      throw new CovaryError(
        "invalid-option",
        `The definition of ${name} must return a support and a logDensity.`,
      );
    }
    return createDistribution({ shape, ...built, name, given, valid });
  };
}

/** The one option that was given, out of several ways to state a parameter. */
export function oneOf<Key extends string>(
  name: string,
  options: { readonly [Each in Key]?: Operand },
  keys: readonly Key[],
): [Key, Operand] {
  const ways = keys.map((key) => `{ ${key} }`).join(" or ");
  const misfit = (): CovaryError =>
    new CovaryError("invalid-option", `${name} takes exactly one of ${ways}.`);
  if (typeof options !== "object" || options === null) throw misfit();
  const found = keys.flatMap((key): Array<[Key, Operand]> => {
    const value: Operand | undefined = options[key];
    return value === undefined ? [] : [[key, value]];
  });
  if (found.length !== 1) throw misfit();
  checkOptions(name, options, keys);
  return found[0];
}

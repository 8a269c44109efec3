import { constraints, isParam, isTraced, type Param, param, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkOptions, findName } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { checkDistribution } from "@covary/distributions/internal";
import type { ModelContext } from "@covary/inference";
import type { PriorsByName } from "@covary/inference/internal";

/** What a default may depend on. */
export interface Scale {
  /** Of the events, in order. */
  readonly times: Float64Array;
  /** From the first moment of observation to the last. */
  readonly span: readonly [from: number, to: number];
  /** Events seen per unit of observed time. */
  readonly rate: number;
  /** The geometric mean of the sizes. */
  readonly size: number;
  /** Sizes with their viewing conditions. */
  readonly seen: Readonly<Record<string, Float64Array>>;
}

export const UNIT_SCALE: Scale = { times: new Float64Array(), span: [0, 1], rate: 1, size: 1, seen: {} };

type ByScale<T> = T | ((scale: Scale) => T);

export interface PriorDefinition {
  readonly prior: ByScale<Distribution>;
  /** Its value in a simulation, unless one is given. Default: the prior's median. */
  readonly typical?: number;
  /** Where a fit starts. Default: the typical value. A function's result is used exactly, in every chain. */
  readonly start?: ByScale<number>;
}

/** A prior, or a value that is fixed unless the user says otherwise. */
export type ParameterDefinition = ByScale<Distribution | number> | PriorDefinition;

/** A number is fixed, a distribution is a prior, a `param` is learned as told, and a traced value is used as it is. */
export type Setting = number | Distribution | Param | Traced;

export type Settings<Name extends string> = { readonly [Key in Name]?: Setting };

export interface Unknown {
  readonly value: Traced;
  readonly prior: Distribution;
  readonly exactStart?: number;
}

/** Where a part is declared. */
export interface Declaring {
  readonly m: ModelContext;
  readonly scale: Scale;
  /** Collects the unknowns. Without it, what is not given takes its typical value. */
  readonly unknowns?: Unknown[];
  /** Fixes what has an exact start at that start. */
  readonly pinned?: boolean;
  /** What was given by the names in the summary, and what precedes this part's names there. */
  readonly priors?: PriorsByName<Setting>;
  readonly prefix?: string;
}

/** An intensity, a distribution of marks or a detection curve. */
export interface Part<Kind extends string, Made> {
  readonly kind: Kind;
  readonly name: string;
  /** @internal */
  declare(where: Declaring): Made;
}

function definitionAt(
  definition: ParameterDefinition,
  scale: Scale,
): Omit<PriorDefinition, "prior"> & { usual: Distribution | number } {
  const { prior, ...rest } =
    typeof definition === "object" && "prior" in definition ? definition : { prior: definition };
  return { ...rest, usual: typeof prior === "function" ? prior(scale) : prior };
}

function declareOne(
  { m, scale, unknowns, pinned }: Declaring,
  name: string,
  definition: ParameterDefinition,
  given: Setting | undefined,
): Traced {
  const { usual, typical, start } = definitionAt(definition, scale);
  const chosen = given ?? usual;
  const isPositive = typeof usual !== "number" && Number(usual.cdf(0)) === 0;
  if (isTraced(chosen)) return chosen.reshape([]);
  if (typeof chosen === "number") {
    if (Number.isFinite(chosen) && !(isPositive && chosen < 0)) return toTraced(chosen);
    throw new CovaryError(
      "invalid-option",
      `${name} must be a finite number${isPositive ? " from 0" : ""}, but is ${chosen}.`,
    );
  }
  const own = isParam(chosen) ? chosen : undefined;
  // checkDistribution checks what is given.
  const prior = checkDistribution(
    `The prior of ${name}`,
    (own ? (own.prior ?? usual) : chosen) as Distribution,
  );
  const inside = (value: number | undefined): value is number =>
    value !== undefined && !(isPositive && value <= 0) && Number.isFinite(prior.logDensity(value));
  const below = isPositive ? Number(prior.cdf(0)) : 0;
  const middle = own
    ? Number(own.init)
    : given === undefined && typical !== undefined
      ? typical
      : Number(prior.quantile((1 + below) / 2));
  if (!unknowns) return toTraced(middle);
  const wanted = own ? undefined : typeof start === "function" ? start(scale) : start;
  const init = inside(wanted) ? wanted : middle;
  if (pinned && typeof start === "function") return toTraced(init);
  const range = own?.bounds
    ? { bounds: own.bounds }
    : { constraint: own?.constraint ?? (below > 0 ? constraints.positive() : undefined) };
  const value = m.param(name, param(init, { prior, guide: own?.guide, ...range }));
  unknowns.push({ value, prior, exactStart: typeof start === "function" ? init : undefined });
  return value;
}

export function definePart<Kind extends string, Name extends string, Made>(
  kind: Kind,
  name: string,
  parameters: Readonly<Record<Name, ParameterDefinition>>,
  make: (values: Record<Name, Traced>, where: Declaring) => Made,
): (settings?: Settings<Name>) => Part<Kind, Made> {
  if (
    typeof name !== "string" ||
    typeof parameters !== "object" ||
    parameters === null ||
    typeof make !== "function"
  )
    throw new CovaryError(
      "invalid-option",
      `To define ${kind}, give a name, an object of parameters, and a function.`,
    );
  return (settings = {}) => {
    checkOptions(name, settings, Object.keys(parameters));
    const given: Settings<string> = { ...settings };
    const declare = (where: Declaring): Made => {
      const { m, priors, prefix = "" } = where;
      const values = Object.entries<ParameterDefinition>(parameters).map(([key, each]) => [
        key,
        declareOne(where, key, each, priors?.find(prefix + key) ?? given[key]),
      ]);
      // What the part declares for itself, such as a kernel's parameters, can be named too.
      const own = priors?.context(m, (setting) => setting, { prefix }) ?? m;
      return make(Object.fromEntries(values), { ...where, m: own });
    };
    return Object.freeze({ kind, name, declare });
  };
}

/** A part as given, or the one of that name with its defaults. Case, hyphens and underscores do not matter. */
export function findPart<P extends Part<string, unknown>>(
  kind: P["kind"],
  registry: Readonly<Record<string, () => P>>,
  given: P | string,
): P {
  if (typeof given !== "string" && given?.kind === kind) return given;
  if (typeof given === "function") throw new CovaryError("invalid-option", `${kind} is a function. Call it.`);
  return registry[findName(kind, given, Object.keys(registry))]();
}

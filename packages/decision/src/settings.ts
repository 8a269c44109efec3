import { type Bounds, isParam, type Param, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkOptions } from "@covary/core/internal";
import { beta, type Distribution, halfNormal, normal, truncated, uniform } from "@covary/distributions";
import { checkDistribution } from "@covary/distributions/internal";
import type { Link, LinkName } from "@covary/likelihoods";
import { linkOf } from "@covary/likelihoods/internal";
import type { DecisionModel, DecisionParameter } from "./decision-model.ts";
import { LAPSE } from "./trial-density.ts";

export interface ParameterOptions {
  /** With `bounds`, it is cut to them. With a formula, it is that of the intercept, on the link's scale. */
  readonly prior?: Distribution;
  readonly bounds?: Bounds;
  /** For a formula. Default: the identity for a parameter that may have either sign, and else the log or the logit of its bounds. */
  readonly link?: LinkName | Link;
}

/** A number is fixed, and a distribution is a prior. */
export type ParameterSetting = number | Distribution | Param | ParameterOptions;

/** A parameter that is learned. */
export interface Free {
  readonly name: string;
  readonly bounds: Bounds;
  readonly start: number;
  readonly link: Link;
  /** For where it has no formula. */
  readonly prior: Distribution;
  readonly given: Distribution | undefined;
}

const finite = (bounds: Bounds): boolean => bounds.every(Number.isFinite);

function linkFor([low, high]: Bounds, valid: Bounds): Link {
  if (valid[0] < 0) return linkOf("identity");
  if (high === Infinity)
    return low === 0
      ? linkOf("log")
      : {
          name: `log above ${low}`,
          link: (value: Traced) => value.sub(low).log(),
          inverse: (eta: Traced) => eta.exp().add(low),
        };
  return {
    name: `logit between ${low} and ${high}`,
    link: (value) =>
      value
        .sub(low)
        .div(high - low)
        .logit(),
    inverse: (eta) =>
      toTraced(eta)
        .logistic()
        .mul(high - low)
        .add(low),
  };
}

function freeOf(name: string, usual: DecisionParameter, setting: Exclude<ParameterSetting, number>): Free {
  const isPrior = typeof setting === "object" && setting !== null && "drawFrom" in setting;
  if (!isPrior && !isParam(setting))
    checkOptions(`The parameter ${name}`, setting, ["prior", "bounds", "link"]);
  const options = isPrior ? { prior: setting, bounds: undefined } : setting;
  const given = options.prior && checkDistribution(`The prior of ${name}`, options.prior);
  const valid = usual.valid ?? [-Infinity, Infinity];
  const [low, high] = options.bounds ?? (given ? valid : (usual.bounds ?? valid));
  const bounds = [Math.max(low, valid[0]), Math.min(high, valid[1])].map(
    (end) => Math.round(end * 1e8) / 1e8,
  );
  if (!(bounds[0] < bounds[1]))
    throw new CovaryError(
      "invalid-option",
      `The bounds of ${name} leave no valid value. Give [lower, upper] within ${valid[0]} to ${valid[1]}.`,
    );
  const range: Bounds = [bounds[0], bounds[1]];
  const edge = bounds.find(Number.isFinite);
  const base =
    given ??
    (name === "lapse" ? beta(1.5, 20) : usual.prior) ??
    (finite(range) ? uniform(...range) : edge === 0 && range[0] === 0 ? halfNormal(2) : normal(edge ?? 0, 2));
  const isCut = Number(base.cdf(range[0])) > 0 || Number(base.survival(range[1])) > 0;
  const prior = isCut ? truncated(base, { lower: range[0], upper: range[1] }) : base;
  const wanted = isParam(setting) ? Number(setting.init) : usual.start;
  const priorCdf = Number(prior.cdf(wanted));
  const link = "link" in setting ? setting.link : undefined;
  return {
    name,
    bounds: range,
    prior,
    given,
    start: priorCdf > 1e-4 && priorCdf < 1 - 1e-4 ? wanted : Number(prior.quantile(0.5)),
    link: link ? linkOf(link) : linkFor(range, valid),
  };
}

/** Splits the parameters, and the share of lapses, into the fixed and the free. `starts` replace the model's own. */
export function settle(
  model: DecisionModel,
  settings: Readonly<Record<string, ParameterSetting>>,
  starts: Readonly<Record<string, number>>,
  modelled: readonly string[],
): { fixed: Record<string, number>; free: Free[] } {
  const all = { ...model.parameters, lapse: LAPSE };
  checkOptions("parameters", settings, Object.keys(all));
  for (const name of modelled) checkChoice("The left side of a formula", name, Object.keys(all));
  const [fixed, free]: [Record<string, number>, Free[]] = [{}, []];
  for (const [name, usual] of Object.entries(all)) {
    const setting = settings[name] ?? (name === "lapse" && !modelled.includes(name) ? LAPSE.start : {});
    if (typeof setting !== "number")
      free.push(freeOf(name, { ...usual, start: starts[name] ?? usual.start }, setting));
    else if (modelled.includes(name))
      throw new CovaryError("invalid-option", `${name} is fixed, and has a formula too. Leave one out.`);
    else fixed[name] = setting;
  }
  if (free.length === 0)
    throw new CovaryError(
      "invalid-option",
      "Every parameter is fixed. Leave at least one free, or use simulateDecisions.",
    );
  return { fixed, free };
}

import { derivative, scan, special, stopGradient, type Traced, toTraced, where } from "@covary/autodiff";
import { checkChoice } from "@covary/core/internal";
import { definePart, type ParameterDefinition, type Part, type Settings } from "../part.ts";

/** For each link, ln P and ln(1 − P) from the predictor, and the predictor from P. */
const LINKS = {
  logit: {
    logHit: (eta: Traced) => eta.neg().softplus().neg(),
    logMiss: (eta: Traced) => eta.softplus().neg(),
    predictor: (p: Traced) => p.logit(),
  },
  probit: {
    logHit: (eta: Traced) => special.logNormalCdf(eta),
    logMiss: (eta: Traced) => special.logNormalCdf(eta.neg()),
    predictor: (p: Traced) => special.normalQuantile(p),
  },
  cloglog: {
    logHit: (eta: Traced) =>
      where(eta.less(-30), eta, special.log1mExp(eta.maximum(-30).minimum(5).exp().neg())),
    logMiss: (eta: Traced) => eta.exp().neg(),
    predictor: (p: Traced) => p.neg().log1p().neg().log(),
  },
};

export type Conditions<Name extends string = string> = Readonly<Record<Name, Traced>>;

export interface Chance {
  logHit(size: Traced, conditions: Conditions): Traced;
  logMiss(size: Traced, conditions: Conditions): Traced;
  /** The size that is detected with this probability. */
  sizeAt(probability: number, conditions: Conditions): Traced;
}

export interface Detection extends Part<"detection", Chance> {
  /** The columns that it reads besides the size, each with its valid range. */
  readonly conditions: Readonly<Record<string, readonly [number, number]>>;
}

export interface DetectionDefinition<Name extends string, Condition extends string> {
  readonly parameters: Readonly<Record<Name, ParameterDefinition>>;
  readonly conditions?: Readonly<Record<Condition, readonly [number, number]>>;
  /** Default `"logit"`. */
  readonly link?: keyof typeof LINKS;
}

const LOG_REACH = 100;

/** Bisects in the logarithm. The last step moves nothing, and gives the root its derivative. */
function rootOf(rising: (size: Traced) => Traced): Traced {
  const { carry } = scan({ initial: { at: 0, step: LOG_REACH / 2 }, length: 56 }, ({ at, step }) => ({
    carry: { at: at.add(where(rising(at.exp()).less(0), step, step.neg())), step: step.div(2) },
  }));
  const at = stopGradient(carry.at);
  const slope = stopGradient(derivative((log) => rising(log.exp()), at)).maximum(1e-100);
  return at
    .sub(
      rising(at.exp())
        .sub(stopGradient(rising(at.exp())))
        .div(slope),
    )
    .exp();
}

/**
 * Defines a probability of detection by its predictor, which should rise with the size.
 *
 * @example
 * const windy = defineDetection("windy", { parameters: { edge: logNormal(0, 2) }, conditions: { wind: [0, 50] } },
 *   (size, { edge }, { wind }) => size.div(wind.add(1).mul(edge)).log());
 */
export function defineDetection<Name extends string, Condition extends string = never>(
  name: string,
  definition: DetectionDefinition<Name, Condition>,
  predictor: (size: Traced, values: Record<Name, Traced>, conditions: Conditions<Condition>) => Traced,
): (settings?: Settings<Name>) => Detection {
  const link = LINKS[checkChoice("link", definition?.link ?? "logit", ["logit", "probit", "cloglog"])];
  const part = definePart("detection", name, definition?.parameters, (values): Chance => {
    const eta = (size: Traced, conditions: Conditions): Traced => predictor(size, values, conditions);
    return {
      logHit: (size, conditions) => link.logHit(eta(size, conditions)),
      logMiss: (size, conditions) => link.logMiss(eta(size, conditions)),
      sizeAt: (probability, conditions) =>
        rootOf((size) => eta(size, conditions).sub(link.predictor(toTraced(probability)))),
    };
  });
  return (settings) => Object.freeze({ ...part(settings), conditions: definition.conditions ?? {} });
}

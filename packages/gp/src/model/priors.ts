import {
  type Declaration,
  evaluate,
  isParam,
  type Prior,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { listNames } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { checkDistribution, ifSupported } from "@covary/distributions/internal";
import { type PriorUse, priorOfOmitted, withDefaultPriors } from "@covary/gp-priors/internal";
import type { DataScale, ParameterSource } from "@covary/kernels";
import { type Encoding, entryLabels } from "../data/encoding.ts";

/** Priors by the names in a fit's summary, such as `noiseSd`, `lengthScale` or `lengthScale[depth]`. */
export type NamedPriors = Readonly<Record<string, Distribution>>;

/** Where a model's priors come from. */
export interface PriorPlan {
  /** Undefined if omitted parameters get no default prior. */
  readonly defaults: PriorUse | undefined;
  readonly named: NamedPriors;
  readonly encoding: Encoding;
  /** Set if, of many inputs, most are expected not to matter. */
  readonly shrinks?: boolean;
}

export interface ModelSource extends ParameterSource {
  /** The prior that was named for a vector, for a parameter that is not declared in its own units. */
  takePrior(name: string, length: number): Prior | undefined;
  /** Throws if a named prior has found no parameter. */
  checkNames(): void;
}

/** A start that the prior makes less probable than this, on either side, moves to the prior's median. */
const TAIL = 1e-3;

/** Moves each entry's start and range of search to where its prior has mass. */
function withinPriors(
  declaration: Declaration,
  priors: ReadonlyArray<Distribution | undefined>,
  units: readonly number[],
): Declaration {
  const starts = [declaration.init].flat();
  const search = [...declaration.search];
  priors.forEach((prior, i) => {
    const [low, median, high] =
      (prior &&
        ifSupported(() =>
          evaluate(toTraced(prior.quantile([TAIL, 0.5, 1 - TAIL]))).map((value) => value / units[i]),
        )) ??
      [];
    if (!prior || median === undefined) return;
    const [lower, upper] = [prior.support.lower, prior.support.upper].map(
      (end) => evaluate(end)[0] / units[i],
    );
    const isPositive = declaration.support === "positive";
    if (!(starts[i] >= low && starts[i] <= high) && (median > 0 || !isPositive)) starts[i] = median;
    search[i] = [
      Math.max(
        Math.min(search[i][0], isPositive && low <= 0 ? Infinity : low),
        lower + 1e-12 * Math.abs(lower) || -Infinity,
      ),
      Math.min(Math.max(search[i][1], high), upper - 1e-12 * Math.abs(upper) || Infinity),
    ];
  });
  return { ...declaration, init: typeof declaration.init === "number" ? starts[0] : starts, search };
}

/** With up to this many length scales there is no shrinkage. It reaches its full strength at three times as many. */
const FEW_INPUTS = 5;
/** A length scale this many times its start, which is the data's extent, leaves its input without effect. */
const IRRELEVANT = 30;

/**
 * A heavy-tailed prior on the inverse length scales, as in SAASBO (Eriksson and Jankowiak 2021). An input in use costs a
 * few units of log likelihood, whatever its length scale, so those that fit only noise are switched off.
 */
function shrinkagePrior({ init }: Declaration): Prior | undefined {
  if (typeof init === "number" || init.length <= FEW_INPUTS) return undefined;
  const strength = 0.5 * Math.min(1, (init.length - FEW_INPUTS) / (2 * FEW_INPUTS));
  return { logDensity: (value) => toTraced(init).mul(IRRELEVANT).div(value).square().log1p().mul(-strength) };
}

/** Gives the parameters that are added to `set` their named priors, and then the default ones. */
export function modelSource(
  set: ParameterSource,
  scale: DataScale,
  { defaults, named, encoding, shrinks }: PriorPlan,
): ModelSource {
  const unused = new Set(Object.keys(named));
  const learned: string[] = [];
  const consumed = new Set<string>();
  const withDefaults = defaults ? withDefaultPriors(set, defaults, scale) : set;

  /** For each entry, its own prior or else the whole parameter's. */
  const priorsOf = (name: string, length: number | undefined): Array<Distribution | undefined> => {
    const entries =
      length === undefined ? [name] : entryLabels(encoding, name, length).map((label) => `${name}[${label}]`);
    learned.push(...entries);
    return entries.map((entry, i) => {
      const key = [entry, `${name}[${i}]`, name].find((each) => Object.hasOwn(named, each));
      if (key === undefined) return undefined;
      unused.delete(key);
      const prior = checkDistribution(`The prior of ${key}`, named[key]);
      if (prior.shape.length === 0) return prior;
      throw new CovaryError(
        "invalid-option",
        `The prior of ${key} is for several numbers. Give one for a number, and name each entry that differs.`,
      );
    });
  };
  const logDensityOf =
    (priors: ReadonlyArray<Distribution | undefined>, units: readonly number[], rest?: Prior) =>
    (value: Traced): Traced => {
      const entries = value.reshape([priors.length]);
      const usual = toTraced(rest?.logDensity(value) ?? 0)
        .broadcastTo(value.shape)
        .reshape([priors.length]);
      return stack(
        priors.map((prior, i) =>
          prior ? toTraced(prior.logDensity(entries.at(i).mul(units[i]))) : usual.at(i),
        ),
      );
    };

  return {
    atStart: (value) => set.atStart(value),
    takePrior(name, length) {
      const priors = priorsOf(name, length);
      consumed.add(name);
      return priors.some(Boolean)
        ? {
            logDensity: logDensityOf(
              priors,
              priors.map(() => 1),
            ),
          }
        : undefined;
    },
    add(name, given, declaration) {
      if (name === "trend" || consumed.has(name) || (given !== undefined && !isParam(given)))
        return withDefaults.add(name, given, declaration);
      const priors = priorsOf(
        name,
        typeof declaration.init === "number" ? undefined : declaration.init.length,
      );
      if (!priors.some(Boolean)) {
        const prior =
          shrinks &&
          declaration.plausible &&
          declaration.support === "positive" &&
          shrinkagePrior(declaration);
        return withDefaults.add(name, given, prior ? { ...declaration, prior } : declaration);
      }
      if (given)
        throw new CovaryError(
          "invalid-option",
          `${name} is a param, and is also named in priors. Give the prior to the param.`,
        );
      // The summary shows each output's noise in that output's units.
      const units = priors.map((_, i) => (name === "noiseSd" ? encoding.outputs[i].scale : 1));
      const rest = declaration.prior ?? (defaults && priorOfOmitted(name, declaration, defaults, scale));
      return set.add(name, undefined, {
        ...withinPriors(declaration, priors, units),
        prior: { logDensity: logDensityOf(priors, units, rest) },
      });
    },
    checkNames() {
      const [stray] = unused;
      if (stray === undefined) return;
      throw new CovaryError(
        "invalid-option",
        /^(mean|intercept|slope)\b/.test(stray)
          ? `priors names "${stray}", but in fitGp the mean's coefficients have a flat prior. Fix the mean and add a constant() or linear() term to the kernel, or use marginalGp in a model.`
          : `priors names "${stray}", which is not learned. Those that are learned are ${listNames(learned) || "none"}.`,
      );
    },
  };
}

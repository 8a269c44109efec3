import { evaluate, isParam, type Param, param, type Traced, toTraced } from "@covary/autodiff";
import { ifSupported } from "@covary/distributions/internal";
import type { ModelContext } from "@covary/inference";
import { isDistribution, type PriorSetting, type PriorsByName } from "@covary/inference/internal";
import type { SeriesScale } from "./series.ts";

/** A number is fixed, a distribution is a prior, and a `param` is learned as told. A function gets the data's scale and the parameters before it. */
export type Setting =
  | PriorSetting
  | ((scale: SeriesScale, earlier: Readonly<Record<string, Traced>>) => PriorSetting);

export type Settings = Readonly<Record<string, Setting>>;

/** The user's settings, by the names in the summary. */
export type GivenSettings = PriorsByName<Setting>;

const resolveSetting = (
  setting: Setting,
  scale: SeriesScale,
  earlier: Readonly<Record<string, Traced>> = {},
): PriorSetting => (typeof setting === "function" ? setting(scale, earlier) : setting);

/** A context for a kernel, whose parameters then take the user's settings. */
export const withSettings = (m: ModelContext, scale: SeriesScale, given: GivenSettings): ModelContext =>
  given.context(m, (setting) => resolveSetting(setting, scale));

/** A vector parameter as a `param`, so that its entries can be set one by one. */
function asVector(chosen: PriorSetting): Param | undefined {
  if (isParam(chosen)) return chosen;
  if (!isDistribution(chosen) || chosen.shape.length === 0 || chosen.traced || chosen.support.eventRank > 0)
    return undefined;
  const median = ifSupported(() => evaluate(chosen.quantile(toTraced(0.5))));
  return median && param(median, { prior: chosen, shape: chosen.shape });
}

/** Declares the `usual` parameters, with any of them replaced. A `param` that gives only a start keeps the usual prior and range. */
export function declareAll<Name extends string>(
  m: ModelContext,
  scale: SeriesScale,
  usual: Readonly<Record<Name, Setting>>,
  given: GivenSettings,
): Record<Name, Traced> {
  const values: Record<string, Traced> = {};
  const resolve = (setting: Setting): PriorSetting => resolveSetting(setting, scale, values);
  for (const [name, setting] of Object.entries<Setting>(usual)) {
    const fallback = resolve(setting);
    const own = given.find(name);
    let chosen = own === undefined ? fallback : resolve(own);
    if (isParam(chosen) && !(chosen.prior ?? chosen.bounds ?? chosen.constraint))
      chosen = isParam(fallback)
        ? { ...fallback, init: chosen.init }
        : isDistribution(fallback)
          ? { ...chosen, prior: fallback }
          : chosen;
    const vector = asVector(chosen);
    values[name] =
      (vector && given.declareEntries(m, name, vector, resolve)) ??
      (isDistribution(chosen)
        ? m.sample(name, chosen)
        : isParam(chosen)
          ? m.param(name, chosen)
          : toTraced(chosen));
  }
  return values;
}

import { isParam, type Operand, type Param, type Traced, toTraced } from "@covary/autodiff";
import { checkOptions } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import type { ModelContext } from "@covary/inference";
import type { SeriesScale } from "./series.ts";

type Plain = Operand | Param | Distribution;

/** A number is fixed, a distribution is a prior, and a `param` is learned as told. A function gets the data's scale and the parameters before it. */
export type Setting = Plain | ((scale: SeriesScale, earlier: Readonly<Record<string, Traced>>) => Plain);

export type Settings = Readonly<Record<string, Setting>>;

const isDistribution = (value: Plain): value is Distribution =>
  typeof value === "object" && value !== null && "drawFrom" in value;

/** Declares the `usual` parameters, with any of them replaced. A `param` that gives only a start keeps the usual prior and range. */
export function declareAll<Name extends string>(
  m: ModelContext,
  scale: SeriesScale,
  usual: Readonly<Record<Name, Setting>>,
  given: Settings = {},
): Record<Name, Traced> {
  checkOptions("parameters", given, Object.keys(usual));
  const values: Record<string, Traced> = {};
  const resolve = (setting: Setting): Plain =>
    typeof setting === "function" ? setting(scale, values) : setting;
  for (const [name, setting] of Object.entries<Setting>(usual)) {
    const fallback = resolve(setting);
    let chosen = given[name] === undefined ? fallback : resolve(given[name]);
    if (isParam(chosen) && !(chosen.prior ?? chosen.bounds ?? chosen.constraint))
      chosen = isParam(fallback)
        ? { ...fallback, init: chosen.init }
        : isDistribution(fallback)
          ? { ...chosen, prior: fallback }
          : chosen;
    values[name] = isDistribution(chosen)
      ? m.sample(name, chosen)
      : isParam(chosen)
        ? m.param(name, chosen)
        : toTraced(chosen);
  }
  return values;
}

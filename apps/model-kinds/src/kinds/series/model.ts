import { CovaryError } from "@covary/core";
import { findName } from "@covary/core/internal";
import { parseKnownDate } from "@covary/io/internal";
import type { NetworkName, SeriesModel } from "@covary/state-space";
import type { Term } from "../../options.ts";
import { MODELS, type SeriesValues } from "./options.ts";

type Library = typeof import("@covary/state-space");
type Events = NonNullable<Parameters<Library["defaultSeries"]>[0]["events"]>;

const WITH_PRIORS = ["gp", "ar", "smoothing", "arima-garch", "network"];

/** The models that use each option. */
const USED_BY: ReadonlyArray<readonly [readonly (keyof SeriesValues)[], readonly string[]]> = [
  [["period"], ["auto", "arima", "gp", "smoothing"]],
  [
    ["regressors", "event"],
    ["auto", "arima"],
  ],
  [["order"], ["ar", "arima", "arima-garch"]],
  [["seasonal", "drift", "transform"], ["arima"]],
  [["input", "hold"], ["network"]],
  [["set", "method", "chains", "warmup", "draws"], WITH_PRIORS],
];

const misfitOf = (name: string, values: SeriesValues): string | undefined =>
  USED_BY.flatMap(([options, models]) => (models.includes(name) ? [] : options)).find(
    (option) => values[option] !== undefined,
  );

/** With no model named, options that only a GP takes choose the GP. */
function nameOf(values: SeriesValues, term: Term): string {
  const { model = misfitOf("auto", values) && !misfitOf("gp", values) ? "gp" : "auto" } = values;
  const name = /^T[a-z]/.test(model) ? "network" : findName(term("model"), model, Object.keys(MODELS));
  const misfit = misfitOf(name, values);
  if (misfit)
    throw new CovaryError(
      "invalid-option",
      `${term(misfit)} does not go with the model ${model}. Leave it out, or name another with ${term("model")}.`,
    );
  const sampling = (["chains", "warmup", "draws"] as const).find((option) => values[option] !== undefined);
  if (sampling && values.method !== "nuts")
    throw new CovaryError(
      "invalid-option",
      `${term(sampling)} goes with ${term("method", "nuts")}. Add that, or leave it out.`,
    );
  const single = name === "ar" ? "order" : name === "smoothing" || name === "arima" ? "period" : undefined;
  if (single && values[single]?.[1] !== undefined)
    throw new CovaryError("invalid-option", `The model ${model} takes one ${single}. Give one number.`);
  return name;
}

function eventsOf(texts: readonly string[], areDates: boolean, term: Term): Events {
  const events = new Map<string, Events[string]>();
  for (const text of texts) {
    const refuse = (): never => {
      const time = areDates ? "2023-03-07" : "12";
      throw new CovaryError(
        "invalid-option",
        `${term("event", text)} cannot be read. Give each name once, as in strike=${time} or law=${time}.. for a lasting change.`,
      );
    };
    const timeOf = (each: string): Date | number =>
      (areDates
        ? parseKnownDate(each)
        : each.trim() !== "" && Number.isFinite(Number(each))
          ? Number(each)
          : undefined) ?? refuse();
    const [, name, times] = /^\s*([^=]+?)\s*=(.+)$/.exec(text) ?? refuse();
    const [from, to, ...more] = times.split("..");
    if (events.has(name) || more.length > 0) refuse();
    events.set(
      name,
      to === undefined
        ? times.split(",").map(timeOf)
        : { from: timeOf(from), ...(to.trim() && { to: timeOf(to) }) },
    );
  }
  return Object.fromEntries(events);
}

/** Checks the options at once, and gives a maker of the model for when the table is known. */
export function modelMaker(
  library: Library,
  values: SeriesValues,
  term: Term,
): (regressors: readonly string[], areDates: boolean) => SeriesModel {
  const { model, y: output, period, input, hold, drift, transform } = values;
  const name = nameOf(values, term);
  // The library checks the orders and the network's name.
  const [order, seasonal] = [values.order, values.seasonal] as Array<[number, number, number] | undefined>;
  return (regressors, areDates) => {
    const shared = { output, regressors, events: eventsOf(values.event ?? [], areDates, term) };
    if (name === "auto") return library.defaultSeries({ ...shared, periods: period });
    if (name === "arima")
      return library.seasonalArima({ ...shared, order, seasonal, period: period?.[0], drift, transform });
    if (name === "gp") return library.gpSeries({ output, periods: period });
    if (name === "ar") return library.autoregression({ output, order: order?.[0] });
    if (name === "smoothing")
      return library.exponentialSmoothing({ output, trend: true, period: period?.[0] });
    if (name === "arima-garch") return library.arimaGarch({ output, order });
    return library.thermalNetwork(model as NetworkName, { columns: { ...input, Ti: output }, hold });
  };
}

import { CovaryError } from "@covary/core";
import {
  checkChoice,
  checkCount,
  checkFlag,
  checkOptions,
  checkPositive,
  describeValue,
} from "@covary/core/internal";
import { checkNames } from "../linear/linear-model.ts";
import type { ArimaForm } from "./arima.ts";
import { checkEvents, type Event, type SeriesEvent } from "./regressors.ts";

interface ForecastOptions {
  readonly output: string;
  /** Columns of numbers with a linear effect. A forecast needs their future values. */
  readonly regressors?: readonly string[];
  /** By name. Each shifts the series while it holds, by an amount that is learned. */
  readonly events?: Readonly<Record<string, SeriesEvent>>;
}

export interface ArimaDefinition {
  readonly family: "arima";
  readonly order?: ArimaForm["order"];
  readonly seasonal?: ArimaForm["seasonal"];
  readonly period?: number;
  readonly drift: boolean;
  readonly isLogged: boolean;
}

/** Plain data. */
export type Definition = { readonly events: readonly Event[] } & (
  | { readonly family: "default"; readonly periods?: readonly number[] }
  | ArimaDefinition
);

/** A model that works on the rows of a calendar. */
export interface ForecastModel {
  readonly kind: "forecast";
  readonly name: string;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** @internal */
  readonly definition: Definition;
}

const SHARED = ["output", "regressors", "events"];

function modelOf(
  name: string,
  { output, regressors = [] }: ForecastOptions,
  definition: Definition,
): ForecastModel {
  const [outputs, inputs] = [checkNames("output", [output], 1), checkNames("regressors", regressors, 0)];
  const all = [output, ...inputs, ...definition.events.map((event) => event.name)];
  const repeated = all.find((each, k) => all.indexOf(each) < k);
  if (repeated !== undefined)
    throw new CovaryError(
      "invalid-option",
      `"${repeated}" is named twice among the output, the regressors and the events. Name each once.`,
    );
  return Object.freeze({ kind: "forecast", name, inputs, outputs, definition });
}

/**
 * A forecast with no choices to make: it finds the calendar, the seasons and the scale, and combines exponential
 * smoothing, the theta method and ARIMA. On uneven times it is a GP.
 *
 * @example
 * const { mean, lower, upper } = await (await fitSeries(table, defaultSeries({ output: "sales" }))).forecast(12);
 */
export function defaultSeries(
  options: ForecastOptions & {
    /** Of the seasons, in units of time, or in rows if that would be under two steps. Default: those that the data show. */
    readonly periods?: readonly number[];
  },
): ForecastModel {
  checkOptions("defaultSeries", options, [...SHARED, "periods"]);
  const { periods, events } = options;
  if (periods !== undefined && !Array.isArray(periods))
    throw new CovaryError(
      "invalid-option",
      `periods is ${describeValue(periods)}. Give a list, such as [12].`,
    );
  return modelOf("automatic forecast", options, {
    family: "default",
    events: checkEvents(events),
    ...(periods && { periods: periods.map((period) => checkPositive("Each period", period)) }),
  });
}

function checkOrder(name: string, order: ArimaForm["order"]): ArimaForm["order"] {
  if (!Array.isArray(order) || order.length !== 3)
    throw new CovaryError("invalid-option", `${name} needs three whole numbers, as in [0, 1, 1].`);
  const [p, d, q] = order.map((count) => checkCount(`Each entry of ${name}`, count, 0));
  return [p, d, q];
}

/** Regression with seasonal ARIMA errors, by exact maximum likelihood, as R's `arima`. With no differences it has a mean. */
export function seasonalArima(
  options: ForecastOptions & {
    /** [p, d, q]. With neither this nor `seasonal`, both are chosen by AICc. */
    readonly order?: readonly [number, number, number];
    /** [P, D, Q] */
    readonly seasonal?: readonly [number, number, number];
    /** In rows. Default: the shortest season of the calendar, such as 12 for months. */
    readonly period?: number;
    /** Whether a series that is differenced once moves by a constant amount a row. */
    readonly drift?: boolean;
    /** Models the logarithm. Forecasts and the likelihood stay in the series' units. */
    readonly transform?: "log";
  },
): ForecastModel {
  checkOptions("seasonalArima", options, [...SHARED, "order", "seasonal", "period", "drift", "transform"]);
  const { order, seasonal, period, transform } = options;
  const orders = (order ?? seasonal) !== undefined && {
    order: checkOrder("order", order ?? [0, 0, 0]),
    seasonal: checkOrder("seasonal", seasonal ?? [0, 0, 0]),
  };
  const drift = checkFlag("drift", options.drift ?? false);
  if (drift && (!orders || orders.order[1] + orders.seasonal[1] !== 1))
    throw new CovaryError(
      "invalid-option",
      "drift goes with one difference in all, as in the order [0, 1, 1]. Give such an order, or leave drift out.",
    );
  if (orders && period !== undefined && !orders.seasonal.some(Boolean))
    throw new CovaryError(
      "invalid-option",
      "period needs a seasonal order. Give one, such as [0, 1, 1], or leave period out.",
    );
  return modelOf("seasonal ARIMA", options, {
    family: "arima",
    events: checkEvents(options.events),
    drift,
    isLogged: transform !== undefined && checkChoice("transform", transform, ["log"]) === "log",
    ...orders,
    ...(period !== undefined && { period: checkCount("period", period, 2) }),
  });
}

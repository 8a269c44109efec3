import type { OptionSpecs, Values } from "../../options.ts";
import { FIXED_PARAMETERS, SAMPLING_OPTIONS } from "../../sampling.ts";

export const MODELS = {
  auto: "Automatic forecast",
  arima: "Seasonal ARIMA",
  gp: "Gaussian process",
  ar: "Autoregression",
  smoothing: "Exponential smoothing",
  "arima-garch": "ARIMA with GARCH errors",
};

export const OPTIONS = {
  time: { type: "column", label: "Time", help: "dates or numbers", required: true },
  y: { type: "column", label: "Series", help: "the series", required: true },
  model: {
    type: "choice",
    label: "Model",
    choices: MODELS,
    lenient: true,
    help: "auto (the default), arima, gp, ar, smoothing, arima-garch, or a thermal network such as TwTi_RoRi",
  },
  period: {
    type: "numbers",
    placeholder: "lengths",
    label: "Periods",
    help: "of the seasons: for auto and gp in units of time, or in rows if that is under two steps, as 12 is for months; for others in rows",
    defaultText: "found in the data, but for smoothing none",
  },
  regressors: {
    type: "columns",
    label: "Regressors",
    help: "columns with a linear effect; last rows that have them but no {y} are forecast",
  },
  event: {
    type: "texts",
    placeholder: "name=times",
    label: "Events",
    help: "a shift at some times, as in strike=2023-03-07,2023-05-02, or over a span, as in law=1983-02-01.. or sale=2024-01-02..2024-01-09",
  },
  by: {
    type: "columns",
    label: "Series labels",
    help: "fit each of the series that these columns tell apart",
  },
  order: {
    type: "numbers",
    placeholder: "counts",
    label: "Order",
    help: "p for ar, or p,d,q for arima and arima-garch",
    expert: true,
  },
  seasonal: {
    type: "numbers",
    placeholder: "counts",
    label: "Seasonal order",
    help: "P,D,Q for arima",
    expert: true,
  },
  drift: {
    type: "flag",
    label: "Drift",
    help: "give an arima with one difference a constant slope",
    expert: true,
  },
  transform: {
    type: "choice",
    label: "Transform",
    choices: { log: "Logarithm" },
    help: "the scale of an arima",
    expert: true,
  },
  input: {
    type: "columnsByName",
    label: "Inputs",
    help: "the column of a network's input, as in To=outside",
    expert: true,
  },
  hold: {
    type: "choice",
    placeholder: "kind",
    label: "Hold",
    choices: { zero: "Zero-order", first: "First-order" },
    help: "how a network's inputs move between rows",
    defaultText: "zero",
    expert: true,
  },
  unit: {
    type: "choice",
    label: "Unit of time",
    choices: {
      seconds: "Seconds",
      minutes: "Minutes",
      hours: "Hours",
      days: "Days",
      weeks: "Weeks",
      years: "Years",
    },
    help: "of time, for dates",
    defaultText: "days",
    expert: true,
  },
  timeZone: {
    type: "text",
    label: "Time zone",
    help: "whose clock the times may keep to, such as Europe/Berlin",
    defaultText: "one with the file's offsets, or this machine's",
    expert: true,
  },
  set: FIXED_PARAMETERS,
  method: {
    type: "choice",
    label: "Method",
    choices: { map: "Posterior mode", likelihood: "Maximum likelihood", nuts: "NUTS" },
    defaultText: "map",
    expert: true,
  },
  forecast: { type: "output", label: "Forecast", help: "write the next steps, as CSV" },
  horizon: {
    type: "integer",
    least: 1,
    placeholder: "steps",
    label: "Horizon",
    defaultText: "a tenth of the rows, up to 500",
  },
  backtest: {
    type: "flag",
    label: "Backtest",
    help: "fit again at earlier origins, and print the errors by horizon",
  },
  origins: {
    type: "integer",
    least: 1,
    label: "Origins",
    help: "of the backtest",
    defaultText: "10",
    expert: true,
  },
  report: { type: "output", label: "Report", help: "write the report" },
  ...SAMPLING_OPTIONS,
} as const satisfies OptionSpecs;

export type SeriesValues = Values<typeof OPTIONS>;

import { CovaryError } from "@covary/core";
import { findName, warning } from "@covary/core/internal";
import { columnAsTime, csvLine, findColumn, numericColumn, predictionColumns } from "@covary/io/internal";
import type { NetworkName, SeriesFit, SeriesModel, SeriesPrediction } from "@covary/state-space";
import { trainingRows } from "../columns.ts";
import { describeFit } from "../describe-fit.ts";
import type { FittedModel, ModelKind } from "../model-kind.ts";
import type { OptionSpecs, Term, Values } from "../options.ts";
import { FIXED_PARAMETERS, SAMPLING_OPTIONS, samplingOptions } from "../sampling.ts";

const MODELS = {
  gp: "Gaussian process",
  ar: "Autoregression",
  smoothing: "Exponential smoothing",
  "arima-garch": "ARIMA with GARCH errors",
};

const OPTIONS = {
  time: { type: "column", label: "Time", help: "dates or numbers", required: true },
  y: { type: "column", label: "Series", help: "the series", required: true },
  model: {
    type: "choice",
    label: "Model",
    choices: MODELS,
    lenient: true,
    help: "gp (the default), ar, smoothing, arima-garch, or a thermal network such as TwTi_RoRi",
  },
  period: {
    type: "numbers",
    placeholder: "lengths",
    label: "Periods",
    help: "of the seasons: for gp in units of time (default: found in dates), for smoothing in rows",
  },
  order: {
    type: "numbers",
    placeholder: "counts",
    label: "Order",
    help: "p for ar, or p,d,q for arima-garch",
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
  report: { type: "output", label: "Report", help: "write the report" },
  ...SAMPLING_OPTIONS,
} as const satisfies OptionSpecs;

/** The models that use each option. */
const USED_BY = {
  period: ["gp", "smoothing"],
  order: ["ar", "arima-garch"],
  input: ["network"],
  hold: ["network"],
};

function modelOf(
  library: typeof import("@covary/state-space"),
  values: Values<typeof OPTIONS>,
  term: Term,
): SeriesModel {
  const { model = "gp", y: output, period, order, input, hold } = values;
  const name = /^T[a-z]/.test(model) ? "network" : findName(term("model"), model, Object.keys(MODELS));
  for (const option of ["period", "order", "input", "hold"] as const)
    if (values[option] !== undefined && !USED_BY[option].includes(name))
      throw new CovaryError(
        "invalid-option",
        `${term(option)} does not go with the model ${model}. Leave it out.`,
      );
  if ((name === "ar" ? order : name === "smoothing" ? period : undefined)?.[1] !== undefined)
    throw new CovaryError(
      "invalid-option",
      `The model ${model} takes one ${name === "ar" ? "order" : "period"}. Give one number.`,
    );
  if (name === "gp") return library.gpSeries({ output, periods: period });
  if (name === "ar") return library.autoregression({ output, order: order?.[0] });
  if (name === "smoothing") return library.exponentialSmoothing({ output, trend: true, period: period?.[0] });
  // The library checks the order and the network's name.
  if (name === "arima-garch")
    return library.arimaGarch({ output, order: order as [number, number, number] | undefined });
  return library.thermalNetwork(model as NetworkName, { columns: { ...input, Ti: output }, hold });
}

function* forecastLines(
  time: string,
  { times, mean, sd, lower, upper }: SeriesPrediction,
): Generator<string> {
  const isDaily = times.every((each) => Number(each) % 86_400_000 === 0);
  yield csvLine([time, "mean", "sd", "lower", "upper"]);
  for (const [i, each] of times.entries())
    yield csvLine([
      each instanceof Date ? each.toISOString().slice(0, isDaily ? 10 : undefined) : each,
      mean[i],
      sd[i],
      lower[i],
      upper[i],
    ]);
}

function describe(fit: SeriesFit): FittedModel {
  const { time, dates, inputs, outputs } = fit.setup;
  return {
    ...describeFit(fit, () => (fit.posterior ? {} : fit.likelihood())),
    draws: fit.posterior,
    predictor: {
      isJoint: true,
      inputs: [{ name: time, date: dates !== undefined }, ...inputs.map((name) => ({ name }))],
      predict: async (table, { expected, latent = expected, ...options }) => ({
        added: predictionColumns(await fit.predict(table, { latent, ...options }), outputs),
        warnings: [],
      }),
    },
    scorer: {
      outputs: outputs.map((name) => ({ name, columns: [{ name }] })),
      score: (table, output, options) => fit.score(table, { output: outputs[output], ...options }),
    },
    report: async ({ data }) => (await import("@covary/plot")).seriesReport(fit, { data }),
  };
}

function filesOf(fit: SeriesFit, values: Values<typeof OPTIONS>): FittedModel["files"] {
  const { time, seed, horizon = Math.min(500, Math.ceil(fit.setup.rows / 10)) } = values;
  return {
    forecast: async () => forecastLines(time, await fit.forecast(horizon, { seed })),
    async report() {
      const { seriesReport, toHtml } = await import("@covary/plot");
      return [await toHtml(await seriesReport(fit, { horizon }))];
    },
  };
}

export const seriesKind: ModelKind<typeof OPTIONS> = {
  name: "series",
  description: "fit a time series, save it, and forecast it",
  data: "a table with a header row",
  options: OPTIONS,
  savedAs: "series",
  open: async (bytes) => describe((await import("@covary/state-space")).loadSeries(bytes)),
  async fit(data, values, frontEnd) {
    const library = await import("@covary/state-space");
    const { time, y, method, unit = "days", set: parameters } = values;
    const model = modelOf(library, values, frontEnd.term);
    if (values.forecast !== undefined && model.inputs.length > 0)
      throw new CovaryError(
        "invalid-option",
        `This model needs its future inputs. Leave out ${frontEnd.term("forecast")}, and predict from a table of them.`,
      );
    const table = await data();
    const inputs = [columnAsTime(table, time), ...model.inputs.map((name) => ({ name }))];
    const { columns, rows, located } = trainingRows(table, { inputs }, frontEnd);
    const all = numericColumn(table, findColumn(table, y));
    const series = Float64Array.from(rows, (row) => all[row]);
    const gaps = series.filter(Number.isNaN).length;
    if (gaps > 0)
      frontEnd.warn([
        warning(
          "missing-values",
          `${table.source}: ${gaps} of ${rows.length} rows lack "${y}", and count as gaps.`,
          undefined,
          { count: gaps, total: rows.length, columns: [y] },
        ),
      ]);
    const settings = { time, unit, method, parameters, ...samplingOptions(values, frontEnd) };
    const fit = await located(() => library.fitSeries({ ...columns, [y]: series }, model, settings));
    return { ...describe(fit), files: filesOf(fit, values) };
  },
};

import { resolve } from "node:path";
import { CovaryError } from "@covary/core";
import { findName } from "@covary/core/internal";
import { columnAsTime, csvLine, findColumn, numericColumn } from "@covary/io/internal";
import type { FitSeriesOptions, NetworkName, SeriesModel, SeriesPrediction } from "@covary/state-space";
import { type Command, Option } from "commander";
import { readTable, usableRows } from "../data.ts";
import { checkOutput, writeOutput } from "../files.ts";
import { assignments, finiteNumber, wholeNumber } from "../options.ts";
import { fitAndSave, type SamplingOptions, samplingOptions, withSamplingOptions } from "../sampling.ts";
import { warn } from "../terminal.ts";

interface SeriesOptions extends SamplingOptions, Pick<FitSeriesOptions, "method" | "unit"> {
  readonly time: string;
  readonly y: string;
  readonly model?: string;
  readonly period?: readonly number[];
  readonly order?: readonly number[];
  readonly input?: Readonly<Record<string, string>>;
  readonly hold?: "zero" | "first";
  readonly set?: Readonly<Record<string, number>>;
  readonly horizon?: number;
  readonly forecast?: string;
  readonly report?: string;
}

const numbers = (text: string): number[] =>
  text.split(",").map((each) => finiteNumber(each, "Give numbers, with commas between them."));

export function addSeriesCommand(program: Command): void {
  const command = program
    .command("series")
    .description("fit a time series, save it, and forecast it")
    .argument("<data>", "a table with a header row")
    .requiredOption("--time <column>", "dates or numbers")
    .requiredOption("--y <column>", "the series")
    .option(
      "--model <name>",
      "gp (the default), ar, smoothing, arima-garch, or a thermal network such as TwTi_RoRi",
    )
    .option(
      "--period <lengths>",
      "of the seasons: for gp in units of time (default: found in dates), for smoothing in rows",
      numbers,
    )
    .option("--order <counts>", "p for ar, or p,d,q for arima-garch", numbers)
    .option("--input <name=column>", "the column of a network's input, as in To=outside", assignments(String))
    .addOption(
      new Option("--hold <kind>", "how a network's inputs move between rows (default: zero)").choices([
        "zero",
        "first",
      ]),
    )
    .addOption(
      new Option("--unit <name>", "of time, for dates (default: days)").choices([
        "seconds",
        "minutes",
        "hours",
        "days",
        "weeks",
        "years",
      ]),
    )
    .option("--set <name=value>", "fix a parameter", assignments(finiteNumber))
    .addOption(new Option("--method <name>", "(default: map)").choices(["map", "likelihood", "nuts"]))
    .option("--forecast <file>", "write the next steps, as CSV")
    .option("--horizon <steps>", "(default: a tenth of the rows, up to 500)", wholeNumber(1))
    .option("--report <file>", "write the report");
  withSamplingOptions(command).action(run);
}

function modelOf(library: typeof import("@covary/state-space"), options: SeriesOptions): SeriesModel {
  const { model = "gp", y: output, period, order, input, hold } = options;
  const name = /^T[a-z]/.test(model)
    ? "network"
    : findName("--model", model, ["gp", "ar", "smoothing", "arima-garch"]);
  const uses = {
    period: ["gp", "smoothing"],
    order: ["ar", "arima-garch"],
    input: ["network"],
    hold: ["network"],
  };
  for (const flag of ["period", "order", "input", "hold"] as const)
    if (options[flag] !== undefined && !uses[flag].includes(name))
      throw new CovaryError("invalid-option", `--${flag} does not go with the model ${model}. Leave it out.`);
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

async function run(path: string, options: SeriesOptions): Promise<void> {
  const [library, { describe }] = await Promise.all([
    import("@covary/state-space"),
    import("../models/series.ts"),
  ]);
  const { time, y, method, unit = "days", set: parameters, forecast, report, output } = options;
  const model = modelOf(library, options);
  if (forecast !== undefined && model.inputs.length > 0)
    throw new CovaryError(
      "invalid-option",
      "This model needs its future inputs. Leave out --forecast, and give them to covary predict.",
    );
  const files = [output, forecast, report].filter((file) => file !== undefined);
  if (new Set(files.map((file) => resolve(file))).size < files.length)
    throw new CovaryError("invalid-option", "Two of the outputs name one file. Give each its own.");
  for (const file of files) checkOutput(file, [path]);
  const fit = async () => {
    const table = await readTable(path, options);
    const { columns, rows, located } = usableRows(
      table,
      [columnAsTime(table, time), ...model.inputs.map((name) => ({ name }))],
      [],
      "were left out",
    );
    const all = numericColumn(table, findColumn(table, y));
    const values = Float64Array.from(rows, (row) => all[row]);
    const lacking = values.filter(Number.isNaN).length;
    if (lacking > 0)
      warn([{ message: `${path}: ${lacking} of ${rows.length} rows lack "${y}", and count as gaps.` }]);
    return located(() =>
      library.fitSeries({ ...columns, [y]: values }, model, {
        time,
        unit,
        method,
        parameters,
        ...samplingOptions(options),
      }),
    );
  };
  const fitted = await fitAndSave(path, output, fit, describe);
  const { horizon = Math.min(500, Math.ceil(fitted.setup.rows / 10)) } = options;
  if (forecast !== undefined)
    await writeOutput(forecast, forecastLines(time, await fitted.forecast(horizon, { seed: options.seed })));
  if (report === undefined) return;
  const { seriesReport, toHtml } = await import("@covary/plot");
  await writeOutput(report, [await toHtml(await seriesReport(fitted, { horizon }))]);
}

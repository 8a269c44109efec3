import { CovaryError, type Table } from "@covary/core";
import { listNames, warning } from "@covary/core/internal";

import type { CompleteRows } from "@covary/io";
import { csvLine, findColumn, holdsDates, numericColumn, zoneOfColumn } from "@covary/io/internal";
import type { Backtest, FitSeriesOptions, SeriesModel, SeriesPrediction } from "@covary/state-space";
import { asLabels, namedColumns, trainingRows } from "../../columns.ts";
import type { FittedModel, FrontEnd, ModelKind, SavedKind } from "../../model-kind.ts";
import { samplingOptions } from "../../sampling.ts";
import { backtestsSummary, describeCollection, describeSeries } from "./describe.ts";
import { modelMaker } from "./model.ts";
import { OPTIONS, type SeriesValues } from "./options.ts";

type Cells = CompleteRows["columns"][string];

function* forecastLines(
  time: string,
  { times, mean, sd, lower, upper }: SeriesPrediction,
  labels: Readonly<Record<string, ArrayLike<unknown>>> = {},
): Generator<string> {
  const isDaily = times.every((each) => Number(each) % 86_400_000 === 0);
  yield csvLine([...Object.keys(labels), time, "mean", "sd", "lower", "upper"]);
  for (const [i, each] of times.entries())
    yield csvLine([
      ...Object.values(labels).map((cells) => `${cells[i]}`),
      each instanceof Date ? each.toISOString().slice(0, isDaily ? 10 : undefined) : each,
      ...[mean, sd, lower, upper].map((values) => values[i]),
    ]);
}

/** The rows after each series' last value. They give a forecast its future inputs. */
function rowsAhead(
  columns: Record<string, Cells>,
  { time, y }: SeriesValues,
  by: readonly string[],
): Record<string, Cells> | undefined {
  const rows = [...columns[y].keys()];
  const [timeAt, labelAt] = [
    (row: number) => Number(columns[time][row]),
    (row: number) => JSON.stringify(by.map((name) => columns[name][row])),
  ];
  const last = new Map<unknown, number>();
  for (const row of rows)
    if (!Number.isNaN(columns[y][row]))
      last.set(labelAt(row), Math.max(timeAt(row), last.get(labelAt(row)) ?? -Infinity));
  const ahead = rows.filter((row) => timeAt(row) > (last.get(labelAt(row)) ?? Infinity));
  const picked = (cells: Cells): Cells =>
    cells instanceof Float64Array
      ? Float64Array.from(ahead, (row) => cells[row])
      : ahead.map((row) => cells[row]);
  return ahead.length > 0
    ? Object.fromEntries(Object.entries(columns).map(([name, cells]) => [name, picked(cells)]))
    : undefined;
}

interface Job {
  readonly library: typeof import("@covary/state-space");
  readonly table: Table;
  readonly model: SeriesModel;
  readonly settings: FitSeriesOptions;
  /** The rows to forecast, for a model with inputs. */
  readonly ahead: Record<string, Cells> | undefined;
}

const usualHorizon = (rows: number): number => Math.min(500, Math.ceil(rows / 10));

async function fitOne(
  { library, table, model, settings, ahead }: Job,
  values: SeriesValues,
): Promise<FittedModel> {
  const fit = await library.fitSeries(table, model, settings);
  const { seed, origins, horizon = usualHorizon(fit.setup.rows) } = values;
  const backtest = values.backtest
    ? await library.backtest(table, model, { ...settings, origins, horizon })
    : undefined;
  return {
    ...describeSeries(fit),
    warnings: [
      ...fit.warnings.filter(({ code }) => !backtest?.warnings.some((own) => own.code === code)),
      ...(backtest?.warnings ?? []),
    ],
    summary: () => [`${fit}`, ...(backtest ? [`${backtest}`] : [])],
    files: {
      forecast: async () =>
        forecastLines(
          values.time,
          await (ahead ? fit.predict(ahead, { seed }) : fit.forecast(horizon, { seed })),
        ),
      async report() {
        const { seriesReport, toHtml } = await import("@covary/plot");
        return [await toHtml(await seriesReport(fit, { horizon, ahead, backtest }))];
      },
    },
  };
}

async function fitEach(
  { library, table, model, settings, ahead }: Job,
  values: SeriesValues,
  by: readonly string[],
): Promise<FittedModel> {
  const collection = await library.fitEachSeries(table, model, { ...settings, by });
  const described = describeCollection(collection);
  const longest = [...collection.fits.values()].reduce((most, { setup }) => Math.max(most, setup.rows), 0);
  const { seed, origins, horizon = usualHorizon(longest) } = values;
  const backtests: Array<[string, Backtest]> = [];
  const untested: string[] = [];
  for (const [label, fit] of values.backtest ? collection.fits : []) {
    try {
      backtests.push([label, await library.backtest(fit.data(), model, { ...settings, origins, horizon })]);
    } catch (error) {
      if (!(error instanceof CovaryError) || error.code === "aborted") throw error;
      untested.push(label);
    }
  }
  return {
    ...described,
    warnings: [
      ...described.warnings,
      ...(untested.length > 0
        ? [
            warning(
              "failed-members",
              `There is no backtest of ${listNames(untested)}, which could not be fitted to fewer rows.`,
            ),
          ]
        : []),
    ],
    summary: (detailed) => [
      ...described.summary(detailed),
      ...(backtests.length > 0 ? backtestsSummary(by.join(" / "), backtests) : []),
    ],
    files: {
      async forecast() {
        if (ahead)
          return forecastLines(
            values.time,
            await collection.predict(ahead, { seed }),
            Object.fromEntries(by.map((name) => [name, ahead[name]])),
          );
        const forecast = await collection.forecast(horizon, { seed });
        return forecastLines(values.time, forecast, forecast.labels);
      },
      async report() {
        const { seriesCollectionReport, toHtml } = await import("@covary/plot");
        return [await toHtml(await seriesCollectionReport(collection, { horizon }))];
      },
    },
  };
}

function warnOfGaps(
  source: string,
  y: string,
  series: Float64Array,
  expected: number,
  frontEnd: FrontEnd,
): void {
  const count = series.filter(Number.isNaN).length - expected;
  const fact = `${source}: ${count} of ${series.length} rows lack "${y}", and count as gaps.`;
  if (count > 0)
    frontEnd.warn([
      warning("missing-values", fact, undefined, { count, total: series.length, columns: [y] }),
    ]);
}

export const seriesKind: ModelKind<typeof OPTIONS> = {
  name: "series",
  description: "fit a time series, save it, and forecast it",
  data: "a table with a header row",
  options: OPTIONS,
  savedAs: "series",
  open: async (bytes) => describeSeries((await import("@covary/state-space")).loadSeries(bytes)),
  async fit(data, values, frontEnd) {
    const library = await import("@covary/state-space");
    const { time, y, method, unit = "days", set: parameters } = values;
    const { term } = frontEnd;
    const makeModel = modelMaker(library, values, term);
    if (values.origins !== undefined && !values.backtest)
      throw new CovaryError(
        "invalid-option",
        `${term("origins")} goes with ${term("backtest")}. Add that, or leave it out.`,
      );
    const table = await data(asLabels(values.by));
    const by = namedColumns(table, values.by);
    const date = holdsDates(table, findColumn(table, time));
    const model = makeModel(namedColumns(table, values.regressors), date);
    const inputs = [
      { name: time, date },
      ...model.inputs.map((name) => ({ name })),
      ...by.map((name) => ({ name, text: true })),
    ];
    const { columns: known, rows, located } = trainingRows(table, { inputs }, frontEnd);
    const all = numericColumn(table, findColumn(table, y));
    const series = Float64Array.from(rows, (row) => all[row]);
    const columns = { ...known, [y]: series };
    const ahead = model.inputs.length > 0 ? rowsAhead(columns, values, by) : undefined;
    if (values.forecast !== undefined && model.inputs.some((name) => name !== time) && !ahead)
      throw new CovaryError(
        "invalid-option",
        `This model needs its future inputs. Add rows that have them and no "${y}", or leave out ${term("forecast")} and predict from a table of them.`,
      );
    if (ahead && values.forecast !== undefined && values.horizon !== undefined && !values.backtest)
      throw new CovaryError(
        "invalid-option",
        `The rows with no "${y}" set how far this model forecasts. Leave out ${term("horizon")}.`,
      );
    warnOfGaps(table.source, y, series, ahead?.[y].length ?? 0, frontEnd);
    const settings = {
      time,
      unit,
      timeZone: values.timeZone ?? (date ? zoneOfColumn(table, findColumn(table, time)) : undefined),
      ...(method && { method }),
      ...(parameters && { parameters }),
      ...samplingOptions(values, frontEnd),
    };
    const job = { library, table: columns, model, settings, ahead };
    return located(() => (by.length === 0 ? fitOne(job, values) : fitEach(job, values, by)));
  },
};

export const seriesCollectionKind: SavedKind = {
  savedAs: "series-collection",
  open: async (bytes) => describeCollection((await import("@covary/state-space")).loadEachSeries(bytes)),
};

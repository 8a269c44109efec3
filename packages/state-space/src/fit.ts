import { CovaryError, type Table } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import type { ModelContext } from "@covary/inference";
import { beginCall } from "@covary/parallel/internal";
import { checkGraphModel, declareSeries, observationsIn, type SeriesModel } from "./declare.ts";
import { checkFitOptions, fitAll } from "./fit-all.ts";
import { type FitSeriesOptions, MODEL_OPTIONS, type ModelOptions } from "./fit-graph.ts";
import { BACKTEST_OPTIONS, type Backtest, type BacktestOptions, backtestOf } from "./result/backtest.ts";
import { seriesCodec } from "./result/codec.ts";
import { createFit } from "./result/create-fit.ts";
import type { SeriesFit } from "./result/series-fit.ts";
import { seriesColumns } from "./series.ts";

/** Fits a model to a table with a column of times. */
export async function fitSeries(
  table: Table,
  own: SeriesModel,
  options: FitSeriesOptions = {},
): Promise<SeriesFit> {
  checkFitOptions("fitSeries", own, options);
  const observations = observationsIn(table, seriesColumns(table, own, options), options);
  // A model with priors reports its own stages.
  const run = beginCall(own.kind === "forecast" ? options : { ...options, onProgress: undefined })(
    "fitting",
    0,
    1,
  );
  const [state] = await fitAll(own, [observations], options, run);
  if (state instanceof CovaryError) throw state;
  return createFit(state);
}

/** Fits a model at each of some earlier origins, and scores its forecasts by horizon against the seasonal naive forecast. */
export async function backtest(
  table: Table,
  own: SeriesModel,
  options: FitSeriesOptions & BacktestOptions = {},
): Promise<Backtest> {
  checkFitOptions("backtest", own, options, BACKTEST_OPTIONS);
  const {
    horizon: _horizon,
    origins: _origins,
    probability: _probability,
    output: _output,
    onProgress: _onProgress,
    ...settings
  } = options;
  const observations = observationsIn(table, seriesColumns(table, own, options), options);
  return backtestOf(
    observations,
    {
      refitted: true,
      fitAll: (parts, run) =>
        fitAll(
          own,
          parts.map((series) => ({ ...observations, series })),
          settings,
          run,
        ),
    },
    options,
  );
}

/** Declares what `fitSeries` fits inside a model of your own. Traced values can be among its `parameters`. */
export function observeSeries(
  m: ModelContext,
  table: Table,
  own: SeriesModel,
  options: ModelOptions = {},
): void {
  checkOptions("observeSeries", options, MODEL_OPTIONS);
  const graphModel = checkGraphModel("observeSeries", own);
  declareSeries(
    m,
    graphModel,
    observationsIn(table, seriesColumns(table, graphModel, options), options),
    options.parameters,
  );
}

/** Opens the bytes that `fit.save()` made. The model is in the file as a graph, and need not be defined. */
export function loadSeries(bytes: Uint8Array | ArrayBuffer): SeriesFit {
  return createFit(seriesCodec.decode(bytes));
}

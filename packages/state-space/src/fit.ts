import { evaluate, toTraced } from "@covary/autodiff";
import { CovaryError, columnNames, type Matrix, randomStream, type Table, zeros } from "@covary/core";
import { checkChoice, checkCount, checkOptions } from "@covary/core/internal";
import {
  fitMap,
  fitPosterior,
  type Model,
  type ModelContext,
  model,
  type PosteriorOptions,
  samplePrior,
} from "@covary/inference";
import { POSTERIOR_METHODS, POSTERIOR_OPTIONS, withDefaults } from "@covary/inference/internal";
import type { CallOptions } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import { checkModel, declareSeries, type SeriesModel, type Structure } from "./declare.ts";
import { truncationWarnings } from "./gp/markov.ts";
import { orderOf } from "./linear/merge.ts";
import type { Settings } from "./parameters.ts";
import { seriesCodec } from "./result/codec.ts";
import { ensembleOf } from "./result/draws.ts";
import { linearDraws } from "./result/linear-predictions.ts";
import { type PointFit, pointFitOf } from "./result/point-fit.ts";
import { createFit, type SeriesFit } from "./result/series-fit.ts";
import { stepDraws } from "./result/step-predictions.ts";
import {
  readSeries,
  type Series,
  type SeriesColumns,
  type SeriesOptions,
  seriesColumns,
  timesIn,
} from "./series.ts";

export interface ModelOptions extends SeriesOptions {
  /** In place of the model's own, by the names in the summary. */
  readonly parameters?: Settings;
}

export interface FitSeriesOptions extends ModelOptions, Omit<PosteriorOptions, "method"> {
  /** The mode with the priors (`"map"`, the default), the mode without them (`"likelihood"`), or draws from the posterior. */
  readonly method?: (typeof POINT_METHODS)[number] | PosteriorOptions["method"];
  /** A point fit, or Laplace's method, searches from this many scattered starts. Default 1. */
  readonly starts?: number;
}

const POINT_METHODS = ["map", "likelihood"] as const;
const MODEL_OPTIONS = ["time", "unit", "parameters"];

function build(
  own: SeriesModel,
  series: Series,
  columns: SeriesColumns,
  parameters: Settings | undefined,
): { built: Model; structure: Structure; isFixed: boolean } {
  const made: Array<() => Structure> = [];
  const built = model((m) => made.push(declareSeries(m, own, series, columns, parameters)));
  return {
    built,
    structure: made[0](),
    isFixed: !built.sites.some(({ role }) => role === "latent" || role === "parameter"),
  };
}

/** Fits a linear model or a step model to a table with a column of times. */
export async function fitSeries(
  table: Table,
  own: SeriesModel,
  options: FitSeriesOptions = {},
): Promise<SeriesFit> {
  checkOptions("fitSeries", options, [...MODEL_OPTIONS, ...POSTERIOR_OPTIONS]);
  const { time: _time, unit: _unit, parameters, method: chosen, ...rest } = options;
  const method = checkChoice("method", chosen ?? "map", [...POINT_METHODS, ...POSTERIOR_METHODS]);
  const columns = seriesColumns(table, checkModel(own), options);
  const series = readSeries(table, columns);
  const { built, structure, isFixed } = build(own, series, columns, parameters);
  const state = { layout: columns, series, structure, method };
  if (isFixed) checkOptions("init", rest.init ?? {}, []);
  else if (method !== "map" && method !== "likelihood") {
    const posterior = await fitPosterior(built, withDefaults({ ...rest, method }, { warmup: 500 }));
    return createFit({
      ...state,
      posterior,
      warnings: truncationWarnings(structure.graph, ensembleOf(structure, posterior).values(1)[0]),
    });
  }
  const count = series.outputs.data.filter(Number.isFinite).length;
  const point = isFixed
    ? fixedPoint(own, series, columns, parameters)
    : pointFitOf(await fitMap(built, { ...rest, priorWeight: Number(method === "map") }), count);
  return createFit({ ...state, point, warnings: truncationWarnings(structure.graph, point.values) });
}

/** With nothing to learn, the likelihood is a constant. */
function fixedPoint(...parts: Parameters<typeof build>): PointFit {
  let total = toTraced(0);
  model((m) =>
    declareSeries(
      {
        ...m,
        factor: (_, terms) => {
          total = total.add(toTraced(terms).sum());
        },
      },
      ...parts,
    ),
  );
  const [logLikelihood] = evaluate(total);
  if (!Number.isFinite(logLikelihood))
    throw new CovaryError(
      "not-finite",
      "The series has no finite likelihood at these parameters. Check that the noise and the variances are above 0.",
    );
  return { rows: [], correlation: null, logLikelihood, free: 0, converged: true, warnings: [], values: {} };
}

/** Declares what `fitSeries` fits inside a model of your own. Traced values can be among its `parameters`. */
export function observeSeries(
  m: ModelContext,
  table: Table,
  own: SeriesModel,
  options: ModelOptions = {},
): void {
  checkOptions("observeSeries", options, MODEL_OPTIONS);
  const columns = seriesColumns(table, checkModel(own), options);
  declareSeries(m, own, readSeries(table, columns), columns, options.parameters);
}

/** Draws from the prior predictive, a row each, at a table's times and inputs. If the table has the outputs, they scale the default priors and fill the first lags, which are otherwise 0. */
export async function simulateSeries(
  table: Table,
  own: SeriesModel,
  options: ModelOptions & CallOptions & { readonly count?: number } = {},
): Promise<Matrix> {
  checkOptions("simulateSeries", options, [...MODEL_OPTIONS, "count", ...CALL_OPTIONS]);
  const columns = seriesColumns(table, checkModel(own), options);
  const series = readSeries(
    table,
    columns,
    columns.outputs.every((name) => columnNames(table).includes(name)),
  );
  const { built, structure, isFixed } = build(own, series, columns, options.parameters);
  const [draws, random, run] = [
    checkCount("count", options.count ?? 1),
    randomStream(options.seed ?? 0, "series"),
    beginCall(options)("simulating", 0, 1),
  ];
  const ensemble = ensembleOf(
    structure,
    isFixed ? [{}] : await samplePrior(built, { draws, seed: options.seed, signal: options.signal }),
  );
  const rows = series.times.length;
  const whole =
    series.outputs.cols > 0 ? series : { ...series, outputs: zeros(rows, columns.outputs.length) };
  const indices = new Int32Array(rows);
  for (const [position, row] of orderOf(timesIn(table, columns)).entries()) indices[row] = position;
  if (structure.kind === "linear")
    return linearDraws(
      ensemble,
      structure,
      { series: whole, requested: indices },
      "none",
      draws,
      random,
      run,
    );
  const { cols, data } = await stepDraws(ensemble, structure, whole, "none", draws, random, run);
  const valueAt = (_: number, at: number): number => {
    const position = indices[at % rows];
    return position < structure.given
      ? whole.outputs.data[position]
      : data[Math.floor(at / rows) * cols + position - structure.given];
  };
  return { rows: draws, cols: rows, data: new Float64Array(draws * rows).map(valueAt) };
}

/** Opens the bytes that `fit.save()` made. The model is in the file as a graph, and need not be defined. */
export function loadSeries(bytes: Uint8Array | ArrayBuffer): SeriesFit {
  return createFit(seriesCodec.decode(bytes));
}

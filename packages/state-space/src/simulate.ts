import { columnNames, type Matrix, randomStream, type Table, zeros } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { samplePrior } from "@covary/inference";
import type { CallOptions } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import { gridOf } from "./calendar/grid.ts";
import { checkGraphModel, observationsIn, type SeriesModel } from "./declare.ts";
import { build, MODEL_OPTIONS, type ModelOptions } from "./fit-graph.ts";
import { bridged } from "./forecasting/decompose.ts";
import { steppedOf } from "./generative/stepped.ts";
import { orderOf } from "./linear/merge.ts";
import { ensembleOf } from "./result/draws.ts";
import { linearDraws } from "./result/linear-predictions.ts";
import { stepDraws } from "./result/step-predictions.ts";
import { seriesColumns, timesIn } from "./series.ts";

/** Draws from the prior predictive, a row each, at a table's times and inputs. If the table has the outputs, they scale the default priors and fill the first lags, which are otherwise 0. */
export async function simulateSeries(
  table: Table,
  own: SeriesModel,
  options: ModelOptions & CallOptions & { readonly count?: number } = {},
): Promise<Matrix> {
  checkOptions("simulateSeries", options, [...MODEL_OPTIONS, "count", ...CALL_OPTIONS]);
  const graphModel = checkGraphModel("simulateSeries", own);
  const columns = seriesColumns(table, graphModel, options);
  const observations = observationsIn(
    table,
    columns,
    options,
    columns.outputs.every((name) => columnNames(table).includes(name)),
  );
  const { series, calendar } = observations;
  const { built, structure, isFixed } = build(graphModel, observations, options.parameters);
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
  const stepped = steppedOf(whole, calendar && gridOf(calendar, series.times, columns));
  const { cols, data } = await stepDraws(ensemble, structure, stepped, "none", draws, random, run);
  const lags = bridged(whole.outputs.data).subarray(0, rows - cols);
  const valueAt = (_: number, at: number): number => {
    const position = indices[at % rows];
    return lags[position] ?? data[Math.floor(at / rows) * cols + position - lags.length];
  };
  return { rows: draws, cols: rows, data: new Float64Array(draws * rows).map(valueAt) };
}

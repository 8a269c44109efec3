import { type Graph, isTraced, type Traced, toTraced } from "@covary/autodiff";
import { placeholder, toGraph } from "@covary/autodiff/internal";
import { CovaryError, type Table } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import type { ModelContext } from "@covary/inference";
import { PriorsByName, recordSites } from "@covary/inference/internal";
import type { Calendar } from "./calendar/calendar.ts";
import { calendarOf, gridOf } from "./calendar/grid.ts";
import type { ForecastModel } from "./forecasting/model.ts";
import { rowsFrom, stepsOf } from "./generative/run-steps.ts";
import type { StepModel } from "./generative/step-model.ts";
import { checkSteps, steppedOf } from "./generative/stepped.ts";
import { filter, logLikelihoods, type Timeline } from "./linear/filter.ts";
import type { LinearModel } from "./linear/linear-model.ts";
import { outputsOf, STEP } from "./linear/system.ts";
import type { Settings } from "./parameters.ts";
import { readSeries, type Series, type SeriesColumns, type SeriesOptions, scaleOf } from "./series.ts";

/** A model whose likelihood is a graph. */
export type GraphModel = LinearModel | StepModel;

export type SeriesModel = GraphModel | ForecastModel;

/** A model as plain data. The graph's inputs are the sites that it depends on. */
export type Structure = { readonly name: string; readonly graph: Graph } & (
  | {
      readonly kind: "linear";
      readonly hold: "zero" | "first";
      readonly stationary: boolean;
      readonly states: readonly string[];
    }
  | { readonly kind: "steps"; readonly given: number }
);

export function checkModel(given: SeriesModel): SeriesModel {
  if (["linear", "steps", "forecast"].includes(given?.kind)) return given;
  throw new CovaryError(
    "invalid-option",
    `The model is ${describeValue(given)}. Give one such as defaultSeries({ output: "y" }).`,
  );
}

export function checkGraphModel(owner: string, given: SeriesModel): GraphModel {
  const own = checkModel(given);
  if (own.kind !== "forecast") return own;
  throw new CovaryError(
    "unsupported",
    `${owner} needs a model with priors, which the ${own.name} lacks. Give one such as gpSeries({ output: "y" }).`,
  );
}

export function timelineOf({ times, inputs, outputs }: Series, hold: Timeline["hold"]): Timeline {
  const { rows, cols, data } = outputs;
  return {
    times,
    hold,
    inputs: inputs.cols > 0 ? inputs : undefined,
    values: toTraced(data.map((value) => value || 0)).reshape([rows, cols, 1]),
    present: data.some(Number.isNaN)
      ? toTraced(data.map((value) => Number(!Number.isNaN(value)))).reshape([rows, cols])
      : undefined,
  };
}

/** A series as it was read. */
export interface Observations {
  readonly layout: SeriesColumns;
  readonly series: Series;
  readonly calendar: Calendar | undefined;
}

export function observationsIn(
  table: Table,
  layout: SeriesColumns,
  { timeZone }: SeriesOptions,
  hasOutputs = true,
): Observations {
  const series = readSeries(table, layout, hasOutputs);
  return { layout, series, calendar: calendarOf(series.times, layout, timeZone) };
}

/** Declares the parameters and, if the series has outputs, its likelihood, as a term per row. */
export function declareSeries(
  m: ModelContext,
  own: GraphModel,
  { series, layout: columns, calendar }: Observations,
  settings: Settings | undefined,
): () => Structure {
  const sites: Record<string, Traced> = {};
  const noted = recordSites(m, "", sites);
  const scale = scaleOf(series, columns);
  const grid = () => calendar && gridOf(calendar, series.times, columns);
  const isObserved = series.outputs.cols > 0;
  const given = new PriorsByName("parameters", settings);
  const unknowns = (): Record<string, Traced> =>
    Object.fromEntries(Object.entries(sites).filter(([, value]) => !value.isConstant));
  if (own.kind === "linear") {
    const { system, states, truncation } = own.declare(noted, scale, given, grid);
    given.checkAllUsed();
    if (isObserved) {
      const line = timelineOf(series, own.hold);
      m.factor("series", logLikelihoods(filter(system, line), line));
    }
    return () => {
      const step = placeholder([]);
      const graph = toGraph(
        { ...unknowns(), [STEP]: step },
        { ...outputsOf(system, step), ...(truncation && { truncation }) },
      );
      return { kind: "linear", name: own.name, hold: own.hold, stationary: own.stationary, states, graph };
    };
  }
  const stepGraph = own.declare(noted, scale, given);
  given.checkAllUsed();
  // Traced values from the rest of a user's model are inputs of the step too.
  const outer = Object.values(settings ?? {}).flatMap((each, k) =>
    isTraced(each) && !each.isConstant ? [[`[outer${k}`, each] as const] : [],
  );
  const inputs = { ...unknowns(), ...Object.fromEntries(outer) };
  const steps = stepGraph(inputs);
  if (isObserved) {
    const { series: whole } = steppedOf(series, grid());
    checkSteps(whole, steps.given, columns.outputs[0]);
    const { start, run } = stepsOf(steps, inputs);
    const values = whole.outputs.data.subarray(steps.given);
    const { logDensity } = run(start(whole), rowsFrom(whole.inputs, steps.given), { values }).outputs;
    const seen = Float64Array.from(values.keys()).filter((row) => !Number.isNaN(values[row]));
    m.factor("series", seen.length < values.length ? logDensity.take(seen) : logDensity);
  }
  return () => ({ kind: "steps", name: own.name, ...steps });
}

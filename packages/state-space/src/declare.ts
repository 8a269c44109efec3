import { type Graph, isTraced, type Traced, toTraced } from "@covary/autodiff";
import { placeholder, toGraph } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import type { ModelContext } from "@covary/inference";
import { PriorsByName, recordSites } from "@covary/inference/internal";
import { checkSteps, rowsFrom, stepsOf } from "./generative/run-steps.ts";
import type { StepModel } from "./generative/step-model.ts";
import { filter, logLikelihoods, type Timeline } from "./linear/filter.ts";
import type { LinearModel } from "./linear/linear-model.ts";
import { outputsOf, STEP } from "./linear/system.ts";
import type { Settings } from "./parameters.ts";
import { type Series, type SeriesColumns, scaleOf } from "./series.ts";

export type SeriesModel = LinearModel | StepModel;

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
  if (given?.kind === "linear" || given?.kind === "steps") return given;
  throw new CovaryError(
    "invalid-option",
    `The model is ${describeValue(given)}. Give one such as gpSeries({ output: "y" }).`,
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

/** Declares the parameters and, if the series has outputs, its likelihood, as a term per row. */
export function declareSeries(
  m: ModelContext,
  own: SeriesModel,
  series: Series,
  columns: SeriesColumns,
  settings: Settings | undefined,
): () => Structure {
  const sites: Record<string, Traced> = {};
  const noted = recordSites(m, "", sites);
  const scale = scaleOf(series, columns);
  const isObserved = series.outputs.cols > 0;
  const given = new PriorsByName("parameters", settings);
  const unknowns = (): Record<string, Traced> =>
    Object.fromEntries(Object.entries(sites).filter(([, value]) => !value.isConstant));
  if (own.kind === "linear") {
    const { system, states, truncation } = own.declare(noted, scale, given);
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
    checkSteps(series, steps.given, columns.outputs[0]);
    const { start, run } = stepsOf(steps, inputs);
    m.factor(
      "series",
      run(start(series), rowsFrom(series.inputs, steps.given), {
        values: series.outputs.data.subarray(steps.given),
      }).outputs.logDensity,
    );
  }
  return () => ({ kind: "steps", name: own.name, ...steps });
}

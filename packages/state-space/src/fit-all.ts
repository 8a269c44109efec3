import { CovaryError } from "@covary/core";
import { checkOptions, warning } from "@covary/core/internal";
import { POSTERIOR_OPTIONS } from "@covary/inference/internal";
import type { Run } from "@covary/parallel";
import { CALL_OPTIONS } from "@covary/parallel/internal";
import { checkModel, type Observations, type SeriesModel } from "./declare.ts";
import { type FitSeriesOptions, fitGraph, MODEL_OPTIONS } from "./fit-graph.ts";
import { onClock } from "./forecasting/clock.ts";
import { learnAll } from "./forecasting/learn-task.ts";
import type { ForecastModel } from "./forecasting/model.ts";
import { LEAST_VALUES, periodWarnings, suitability } from "./forecasting/suitability.ts";
import { trendingGp } from "./gp/gp-model.ts";
import type { FitState } from "./result/fit-state.ts";
import type { SeriesOptions } from "./series.ts";

/** A forecast model has no priors and no choice of method. */
export function checkFitOptions(
  owner: string,
  own: SeriesModel,
  options: SeriesOptions,
  further: readonly string[] = [],
): void {
  if (checkModel(own).kind === "forecast")
    checkOptions(`${owner} of the ${own.name}`, options, [
      "time",
      "unit",
      "timeZone",
      ...CALL_OPTIONS,
      ...further,
    ]);
  else checkOptions(owner, options, [...MODEL_OPTIONS, ...POSTERIOR_OPTIONS, ...further]);
  const { time = "time" } = options;
  if (own.kind === "forecast" && own.inputs.includes(time))
    throw new CovaryError(
      "invalid-option",
      `"${time}" holds the times, and cannot be a regressor too. Leave it out: the model has its own trend or drift.`,
    );
}

/** The GP that stands in where a series does not suit a calendar. */
async function fitInstead(
  { definition, inputs, outputs }: ForecastModel,
  observations: Observations,
  obstacle: string,
  options: FitSeriesOptions,
): Promise<FitState> {
  if (definition.family === "arima" || inputs.length + definition.events.length > 0)
    throw new CovaryError(
      "invalid-data",
      `${definition.family === "arima" ? "ARIMA needs" : "Regressors and events need"} one value at each step of a calendar, but ${obstacle}. Give such a series, or use gpSeries.`,
    );
  const state = await fitGraph(trendingGp(outputs[0], definition.periods), observations, options);
  const count = observations.series.outputs.data.filter(Number.isFinite).length;
  const few =
    count < LEAST_VALUES
      ? [
          warning(
            "not-identified",
            `With ${count} of at least ${LEAST_VALUES} values, the intervals come from the priors alone.`,
            "Give more.",
          ),
        ]
      : [];
  return {
    ...state,
    warnings: [...few, ...state.warnings],
    findings: [`The model is a Gaussian process, since ${obstacle}.`],
  };
}

/** Fits one model to each of some series. One that cannot be fitted gives its error. */
export async function fitAll(
  own: SeriesModel,
  all: readonly Observations[],
  options: FitSeriesOptions,
  run: Run,
): Promise<Array<FitState | CovaryError>> {
  const checks = all.map(({ series, layout, calendar }) =>
    own.kind === "forecast"
      ? suitability(own.definition, series, layout, calendar)
      : {
          obstacle: undefined,
          warnings: periodWarnings(own.kind === "linear" ? own.periods : undefined, calendar, layout),
        },
  );
  const lessons = all.flatMap(({ calendar, ...rest }, i) =>
    calendar && own.kind === "forecast" && !checks[i].obstacle
      ? { ...rest, calendar: onClock(calendar, rest.series, rest.layout, options.timeZone) }
      : [],
  );
  const learned = own.kind === "forecast" ? await learnAll(own.definition, lessons, run) : [];
  const settings = all.length > 1 ? { ...options, onProgress: undefined } : options;
  const found: Array<FitState | CovaryError> = [];
  for (const [i, observations] of all.entries()) {
    const { obstacle, warnings } = checks[i];
    const fitting =
      own.kind !== "forecast"
        ? fitGraph(own, observations, settings)
        : obstacle
          ? fitInstead(own, observations, obstacle, settings)
          : undefined;
    const [state] = fitting
      ? [
          await fitting.catch((error: unknown) => {
            if (error instanceof CovaryError && error.code !== "aborted") return error;
            throw error;
          }),
        ]
      : learned.splice(0, 1);
    found.push(
      state instanceof CovaryError ? state : { ...state, warnings: [...warnings, ...state.warnings] },
    );
    if (all.length > 1) run.report((i + 1) / all.length);
  }
  return found;
}

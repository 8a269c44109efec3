import { evaluate, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkOptions } from "@covary/core/internal";
import { fitMap, fitPosterior, type Model, model, type PosteriorOptions } from "@covary/inference";
import { POSTERIOR_METHODS, withDefaults } from "@covary/inference/internal";
import { declareSeries, type GraphModel, type Observations, type Structure } from "./declare.ts";
import { truncationWarnings } from "./gp/markov.ts";
import type { Settings } from "./parameters.ts";
import { ensembleOf } from "./result/draws.ts";
import type { FitState } from "./result/fit-state.ts";
import { type PointFit, pointFitOf } from "./result/point-fit.ts";
import type { SeriesOptions } from "./series.ts";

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
export const MODEL_OPTIONS = ["time", "unit", "timeZone", "parameters"];

export function build(
  own: GraphModel,
  observations: Observations,
  parameters: Settings | undefined,
): { built: Model; structure: Structure; isFixed: boolean } {
  const made: Array<() => Structure> = [];
  const built = model((m) => made.push(declareSeries(m, own, observations, parameters)));
  return {
    built,
    structure: made[0](),
    isFixed: !built.sites.some(({ role }) => role === "latent" || role === "parameter"),
  };
}

/** Fits a linear model or a step model. */
export async function fitGraph(
  own: GraphModel,
  observations: Observations,
  options: FitSeriesOptions,
): Promise<FitState> {
  const { time: _time, unit: _unit, timeZone: _zone, parameters, method: chosen, ...rest } = options;
  const method = checkChoice("method", chosen ?? "map", [...POINT_METHODS, ...POSTERIOR_METHODS]);
  const { built, structure, isFixed } = build(own, observations, parameters);
  const state = { ...observations, structure, method };
  if (isFixed) checkOptions("init", rest.init ?? {}, []);
  else if (method !== "map" && method !== "likelihood") {
    const posterior = await fitPosterior(built, withDefaults({ ...rest, method }, { warmup: 500 }));
    return {
      ...state,
      posterior,
      warnings: truncationWarnings(structure.graph, ensembleOf(structure, posterior).values(1)[0]),
    };
  }
  const count = observations.series.outputs.data.filter(Number.isFinite).length;
  const point = isFixed
    ? fixedPoint(own, observations, parameters)
    : pointFitOf(await fitMap(built, { ...rest, priorWeight: Number(method === "map") }), count);
  return { ...state, point, warnings: truncationWarnings(structure.graph, point.values) };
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

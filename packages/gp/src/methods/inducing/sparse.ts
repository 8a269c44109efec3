import type { Warning } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { inducingApproximation, type SparseOptions } from "@covary/gp-priors/internal";
import { detrend } from "../../data/trend.ts";
import { fastMeanOf } from "../features/posterior.ts";
import type { GpMethod, PosteriorSource } from "../method.ts";
import { collapsedMethod } from "../weight-space/collapsed.ts";
import { parseWeightState, projectionOf } from "../weight-space/state.ts";
import { withStatistics } from "../weight-space/statistics.ts";
import { coarsenessWarnings } from "./coarseness.ts";

function review(source: PosteriorSource): Warning[] {
  const { x, columns, responses } = source.data;
  const state = parseWeightState(source);
  const { features, ...projection } = projectionOf(source, state);
  if (features.kind !== "kernel") return [];
  const meanAt = fastMeanOf(source, { ...projection, features }, state.trend);
  return coarsenessWarnings(source, features.points, (rows) => {
    const fitted = meanAt(takeRows(x, rows));
    return detrend(takeRows(columns, rows), responses, state.trend.coefficients).map(
      (value, at) => value - fitted[at],
    );
  });
}

/** A GP seen through m inducing points, in O(n m²) time. Quiñonero-Candela and Rasmussen (2005); Titsias (2009). */
export function sparse(options: SparseOptions = {}): GpMethod {
  const { name, remainder, points, expand } = inducingApproximation(options);
  return {
    ...collapsedMethod(name, {
      withStatistics: (problem, run, work) =>
        withStatistics(problem, expand(problem.model.functions, problem.data.x), run, work),
      describe: ({ data }) => ({ features: points(data.x).data, asNoise: remainder === "fitc" }),
    }),
    expand,
    takesReplicates: true,
    review,
  };
}

import { inducingApproximation, type SparseOptions } from "@covary/gp-priors/internal";
import type { GpMethod } from "../method.ts";
import { collapsedMethod } from "../weight-space/collapsed.ts";
import { withStatistics } from "../weight-space/statistics.ts";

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
  };
}

import { checkChoice, checkOptions } from "@covary/core/internal";
import type { GpMethod } from "../method.ts";
import { collapsedMethod } from "./collapsed.ts";
import { checkInducing, type InducingOptions, inducingExpansion, inducingPoints } from "./inducing.ts";
import { withStatistics } from "./statistics.ts";

export interface SparseOptions extends InducingOptions {
  /** The variance that the inducing points leave is penalised (`"vfe"`, the default), counted as noise (`"fitc"`) or ignored (`"dtc"`). */
  readonly approximation?: "vfe" | "fitc" | "dtc";
}

/** A GP seen through m inducing points, in O(n m²) time. Quiñonero-Candela and Rasmussen (2005); Titsias (2009). */
export function sparse(options: SparseOptions = {}): GpMethod {
  checkOptions("sparse", options, ["inducing", "approximation"]);
  const inducing = checkInducing(options);
  const remainder = checkChoice("approximation", options.approximation ?? "vfe", ["vfe", "fitc", "dtc"]);
  const expand: Required<GpMethod>["expand"] = (functions, x) => ({
    ...inducingExpansion(functions, inducingPoints(inducing, x)),
    remainder,
  });
  return {
    ...collapsedMethod("sparse", {
      withStatistics: (problem, run, work) =>
        withStatistics(problem, expand(problem.model.functions, problem.data.x), run, work),
      describe: ({ data }) => ({
        features: inducingPoints(inducing, data.x).data,
        asNoise: remainder === "fitc",
      }),
    }),
    expand,
  };
}

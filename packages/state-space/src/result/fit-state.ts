import { inputShapes, type Shape } from "@covary/autodiff";
import type { Warning } from "@covary/core";
import type { Posterior } from "@covary/inference";
import type { Structure } from "../declare.ts";
import type { Series, SeriesColumns } from "../series.ts";
import type { PointFit } from "./point-fit.ts";

/** Everything that a fit consists of. It has either a point or a posterior. */
export interface FitState {
  readonly layout: SeriesColumns;
  readonly series: Series;
  readonly structure: Structure;
  readonly method: string;
  readonly point?: PointFit;
  readonly posterior?: Posterior;
  readonly warnings: readonly Warning[];
}

export const sitesOf = ({ graph }: Structure): Record<string, Shape> =>
  Object.fromEntries(Object.entries(inputShapes(graph)).filter(([name]) => !name.startsWith("[")));

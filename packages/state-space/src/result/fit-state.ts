import { inputShapes, type Shape } from "@covary/autodiff";
import type { Warning } from "@covary/core";
import type { Posterior } from "@covary/inference";
import type { Calendar } from "../calendar/calendar.ts";
import type { Structure } from "../declare.ts";
import type { Combination } from "../forecasting/combination.ts";
import type { Series, SeriesColumns } from "../series.ts";
import type { PointFit } from "./point-fit.ts";

/** Everything that a fit consists of. It has either a point or a posterior. */
export interface FitState {
  readonly layout: SeriesColumns;
  readonly series: Series;
  /** That of the times, if they keep to one. A step model without it counts its rows. */
  readonly calendar?: Calendar;
  readonly structure: Structure | Combination;
  readonly findings?: readonly string[];
  readonly method: string;
  readonly point?: PointFit;
  readonly posterior?: Posterior;
  readonly warnings: readonly Warning[];
}

export const sitesOf = ({ graph }: Structure): Record<string, Shape> =>
  Object.fromEntries(Object.entries(inputShapes(graph)).filter(([name]) => !name.startsWith("[")));

import { gridOf } from "../calendar/grid.ts";
import { steppedOf } from "../generative/stepped.ts";
import { combinationEngine } from "./combination-engine.ts";
import { ensembleOf } from "./draws.ts";
import type { Engine } from "./engine.ts";
import type { FitState } from "./fit-state.ts";
import { linearEngine } from "./linear-engine.ts";
import { stepEngine } from "./step-engine.ts";

export function engineOf({ layout, series, calendar, structure, point, posterior }: FitState): Engine {
  const grid = () => calendar && gridOf(calendar, series.times, layout);
  if (structure.kind === "combination") {
    const own = grid();
    if (!own) throw new Error("A combination has a calendar.");
    return combinationEngine(structure, series, own);
  }
  const ensemble = ensembleOf(structure, posterior ?? [point?.values ?? {}]);
  return structure.kind === "linear"
    ? linearEngine(ensemble, structure, series)
    : stepEngine(ensemble, structure, steppedOf(series, grid()));
}

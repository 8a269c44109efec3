import { CovaryError, transpose } from "@covary/core";
import { empiricalPredictive } from "@covary/predictive/internal";
import type { Structure } from "../declare.ts";
import type { Stepped } from "../generative/stepped.ts";
import { gather, spread } from "../linear/merge.ts";
import type { Ensemble } from "./draws.ts";
import { type Engine, MOST_DRAWN, type Query, summarise } from "./engine.ts";
import { type StepRequest, stepDraws, stepLogDensity } from "./step-predictions.ts";

const noStates = (): CovaryError =>
  new CovaryError("unsupported", "A step model has no hidden states. Predict its values.");

function requestOf({ rows, given }: Query): StepRequest {
  if (given === "present" || (rows && given !== "all"))
    throw new CovaryError(
      "invalid-option",
      'A step model takes given as "past" or "none", and only for its own rows.',
    );
  return rows ?? (given === "none" ? given : "past");
}

export function stepEngine(
  ensemble: Ensemble,
  structure: Structure & { kind: "steps" },
  stepped: Stepped,
): Engine {
  const skipped = stepped.rows.filter((row) => row < structure.given).length;
  const rowCount = ({ rows }: Query): number => rows?.times.length ?? stepped.rows.length - skipped;
  const pathCount = (query: Query): number =>
    Math.max(200, Math.min(4000, Math.floor(MOST_DRAWN / rowCount(query))));
  const draw: Engine["draw"] = (query, count) =>
    stepDraws(ensemble, structure, stepped, requestOf(query), count, query.random(), query.run);
  return {
    states: [],
    skipped,
    unforeseen: () => skipped,
    draw,
    async estimate(query, what, probability) {
      if (what !== "observed") throw noStates();
      return summarise(await draw(query, pathCount(query)), probability);
    },
    async predictive(query, entries, isLatent) {
      if (isLatent) throw noStates();
      const { cols, data } = transpose(await draw(query, pathCount(query)));
      const sorted = Array.from(entries, (row) => data.subarray(row * cols, (row + 1) * cols).sort());
      const densities = (values: Float64Array): Float64Array =>
        stepLogDensity(
          ensemble,
          structure,
          stepped,
          requestOf(query),
          cols,
          query.random(),
          spread(values, entries, rowCount(query)),
        );
      return empiricalPredictive(entries.length, (entry) => sorted[entry], {
        family: structure.name,
        discrete: data.every(Number.isInteger),
        logDensity: (values) => gather(densities(values), entries, 1),
      });
    },
  };
}

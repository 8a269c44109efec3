import { checkOptions } from "@covary/core/internal";
import type { Loss } from "../losses/loss.ts";
import { type MapLossOptions, mapLoss } from "../losses/map-loss.ts";
import {
  VARIATIONAL_OPTIONS,
  type VariationalLossOptions,
  variationalLoss,
} from "../losses/variational-loss.ts";
import type { Model } from "../model/model.ts";
import type { Posterior } from "../posterior/posterior.ts";
import {
  ENSEMBLE_RUN_OPTIONS,
  type EnsembleRunOptions,
  ensembleRunner,
  RUNNER_OPTIONS,
  type RunnerOptions,
} from "./runner.ts";

export type EnsembleOptions = RunnerOptions & EnsembleRunOptions;

function runEnsemble(loss: Loss, { members, init, optimizer, ...rest }: EnsembleOptions): Promise<Posterior> {
  return ensembleRunner(loss, { members, init, optimizer }).run(rest);
}

/** MAP estimates from scattered starts. Their spread shows several optima, and is not a posterior: with one optimum they coincide. */
export async function fitMapEnsemble(
  model: Model,
  options: EnsembleOptions & MapLossOptions = {},
): Promise<Posterior> {
  checkOptions("fitMapEnsemble", options, ["priorWeight", ...RUNNER_OPTIONS, ...ENSEMBLE_RUN_OPTIONS]);
  const { priorWeight, ...rest } = options;
  return runEnsemble(mapLoss(model, { priorWeight }), rest);
}

/** Variational fits from scattered starts, mixed with equal weights. */
export async function fitVariationalEnsemble(
  model: Model,
  options: EnsembleOptions & VariationalLossOptions = {},
): Promise<Posterior> {
  checkOptions("fitVariationalEnsemble", options, [
    ...VARIATIONAL_OPTIONS,
    ...RUNNER_OPTIONS,
    ...ENSEMBLE_RUN_OPTIONS,
  ]);
  const { guide, klWeight, particles, ...rest } = options;
  return runEnsemble(variationalLoss(model, { guide, klWeight, particles }), rest);
}

import { evaluate } from "@covary/autodiff";
import { CovaryError, type Matrix, type Warning } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import type { CallOptions } from "@covary/parallel";
import { CALL_OPTIONS } from "@covary/parallel/internal";
import { priorWarnings } from "../conflict/check-priors.ts";
import { type Elpd, type Loo, looOf, waicOf } from "../diagnostics/elpd.ts";
import { drawnVariables } from "../model/binding.ts";
import { coordinatesModel, isLogDensity, type Target, withModel } from "../model/density-model.ts";
import { checkModel, type Model } from "../model/model.ts";
import { checkDefined } from "../model/names.ts";
import { openSites } from "../model/packing.ts";
import type { Site } from "../model/site.ts";
import { posteriorCodec } from "./codec.ts";
import { createDraws, type Draws } from "./draws.ts";
import { type LikelihoodOptions, likelihoodColumns, likelihoodMatrix } from "./log-likelihood.ts";
import { samplePrior, simulate } from "./simulate.ts";
import type { BlockStatistics, Member, PosteriorState } from "./state.ts";
import { energyFractions, mixingWarnings, samplerWarnings } from "./warnings.ts";

export interface PredictiveOptions extends CallOptions {
  /** A model with the same unknowns and new inputs. An unknown that was not fitted is drawn from its prior. */
  readonly model?: Model;
  /** Simulations for each draw. Default 1. */
  readonly repeats?: number;
}

/** Draws of a model's unknowns and tracked values. In an ensemble, each member is a chain. */
export interface Posterior extends Draws {
  readonly method: PosteriorState["method"];
  readonly sites: readonly Site[];
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  /** For MCMC, one for each block. */
  readonly statistics: readonly BlockStatistics[];
  /** For NUTS and HMC, each chain's E-BFMI. */
  readonly energyFractions: ReadonlyArray<number | null>;
  /** For the methods that optimise, one for each run. */
  readonly members: readonly Member[];
  /** The log marginal likelihood: Laplace's approximation to it, or the variational lower bound. */
  readonly logEvidence: number | undefined;
  /** Posterior predictive draws of the observed sites, with the tracked ones. */
  predict(options?: PredictiveOptions): Promise<Draws>;
  /** Draws from the model's prior, as `samplePrior` gives them. */
  prior(options?: CallOptions & { readonly draws?: number }): Promise<Draws>;
  /** The data of each observed site. */
  observations(): Record<string, Float64Array>;
  /** A row per draw and a column per observation. */
  logLikelihood(options?: LikelihoodOptions): Matrix;
  loo(options?: LikelihoodOptions): Loo;
  waic(options?: LikelihoodOptions): Elpd;
  /** The bytes of a model file, for `loadPosterior`. It holds the model, and so its data. */
  save(): Uint8Array;
}

const states = new WeakMap<Posterior, PosteriorState>();

export function createPosterior(state: PosteriorState): Posterior {
  const { method, model, chains, values, statistics } = state;
  const variables = drawnVariables(model.sites);
  checkDefined(variables, values);
  const draws = createDraws(variables, chains, values);
  let warnings: readonly Warning[] | undefined;
  const allWarnings = (): readonly Warning[] => {
    const continuous = model.sites
      .filter(({ role, discrete }) => role === "latent" && !discrete)
      .map(({ name }) => name);
    warnings ??= Object.freeze([
      ...state.warnings,
      ...(method === "mcmc"
        ? [...samplerWarnings(statistics, chains), ...mixingWarnings(draws, continuous)]
        : []),
    ]);
    return warnings;
  };
  const needModel = (what: string): void => {
    if (!state.fromDensity) return;
    throw new CovaryError(
      "unsupported",
      `${what} needs a model's priors and observations, but these draws are from a plain log density. Write it with model((m) => { … }).`,
    );
  };
  const scored = (options: LikelihoodOptions) => {
    needModel("The pointwise log likelihood, for loo or waic,");
    checkOptions("The log likelihood", options, ["sites"]);
    if (method !== "mapEnsemble") return likelihoodColumns(state, options);
    throw new CovaryError(
      "unsupported",
      "The members of a MAP ensemble are not draws from a posterior. Score them on withheld rows.",
    );
  };

  const posterior: Posterior = {
    ...draws,
    method,
    sites: model.sites,
    logEvidence: state.logEvidence,
    get converged() {
      return !allWarnings().some(({ code }) => code === "not-converged");
    },
    get warnings() {
      return allWarnings();
    },
    get statistics() {
      return structuredClone(statistics);
    },
    get members() {
      return structuredClone(state.members);
    },
    energyFractions: Object.freeze(energyFractions(statistics, chains)),
    async predict(options = {}) {
      checkOptions("predict", options, ["model", "repeats", ...CALL_OPTIONS]);
      if (!options.model) needModel("predict");
      const repeats = checkCount("repeats", options.repeats ?? 1);
      return simulate(
        options.model ? checkModel(options.model) : model,
        { variables, chains, values, repeats },
        options,
      );
    },
    async prior(options) {
      needModel("prior");
      return samplePrior(model, options);
    },
    observations: () =>
      Object.fromEntries(
        openSites(model).flatMap(({ name, data }) => (data?.isConstant ? [[name, evaluate(data)]] : [])),
      ),
    logLikelihood(options = {}) {
      checkOptions("logLikelihood", options, ["sites"]);
      needModel("logLikelihood");
      return likelihoodMatrix(state, options);
    },
    loo: (options = {}) => looOf(scored(options)),
    waic: (options = {}) => waicOf(scored(options)),
    save: () => posteriorCodec.encode(state),
  };
  states.set(posterior, state);
  return Object.freeze(posterior);
}

/** The posterior that a method finds for a model or a log density. */
export async function posteriorOf<Options extends CallOptions>(
  target: Target,
  options: Options,
  method: (model: Model, options: Options) => Promise<PosteriorState>,
): Promise<Posterior> {
  const state = await withModel(target, options, method);
  if (isLogDensity(target))
    return createPosterior({ ...state, model: checkModel(coordinatesModel(target)), fromDensity: true });
  const conflicts = await priorWarnings(state.model, state.values, options.signal);
  return createPosterior({ ...state, warnings: [...state.warnings, ...conflicts] });
}

/** Opens the bytes that `posterior.save()` made. The model is in the file as a graph, so it need not be defined. */
export function loadPosterior(bytes: Uint8Array | ArrayBuffer): Posterior {
  return createPosterior(posteriorCodec.decode(bytes));
}

/** A posterior as a part of another kind's file. */
export function embedPosterior(posterior: Posterior): object {
  const state = states.get(posterior);
  if (!state) throw new Error("Only a posterior that this package made can be embedded.");
  return posteriorCodec.embed(state);
}

export const extractPosterior = (embedded: unknown): Posterior =>
  createPosterior(posteriorCodec.extract(embedded));

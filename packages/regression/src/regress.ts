import { CovaryError, type Matrix, type Table, type Warning } from "@covary/core";
import { checkChoice, checkOptions, inOriginalRows } from "@covary/core/internal";
import {
  fitPosterior,
  type Model,
  nuts,
  type Posterior,
  type PosteriorOptions,
  type SampleOptions,
  samplePrior,
} from "@covary/inference";
import { POSTERIOR_METHODS, POSTERIOR_OPTIONS, withDefaults } from "@covary/inference/internal";
import type { CallOptions } from "@covary/parallel";
import { isLabels, namesIn } from "./design/evaluate.ts";
import type { Objects } from "./design/scope.ts";
import { levelIndices } from "./design/term.ts";
import { type BlockOption, blockSamplers } from "./fitting/blocks.ts";
import { initBySite } from "./fitting/init.ts";
import { scaleByLikelihood } from "./fitting/likelihood-scaling.ts";
import { adaptedModel, roughMode } from "./fitting/pilot.ts";
import { expandFormula } from "./formula/expand.ts";
import { type Built, buildModel } from "./model/build.ts";
import type { BuildOptions } from "./model/builder.ts";
import { MODEL_OPTIONS, type ModelOptions } from "./model/options.ts";
import { scalingOf } from "./model/priors.ts";
import { type Formulas, type Specification, specify } from "./model/specification.ts";
import { regressionCodec } from "./result/codec.ts";
import { describeModel } from "./result/describe.ts";
import { traceFamily } from "./result/family.ts";
import type { FitState } from "./result/fit-state.ts";
import { type NamedDraws, namedDraws } from "./result/named-draws.ts";
import { createFit, observedSite, type RegressionFit } from "./result/regression-fit.ts";

export interface FitOptions extends Omit<PosteriorOptions, "method"> {
  /** Default: `"nuts"`, or `"blocks"` if any are given. */
  readonly method?: PosteriorOptions["method"] | "blocks";
  readonly blocks?: readonly BlockOption[];
}

const FIT_OPTIONS = [...POSTERIOR_OPTIONS, "blocks"];

/** A regression before it is fitted. It prints its formulas, its family and every prior. */
export interface RegressionModel {
  readonly priors: FitState["priors"];
  /** For its graph, or for any method of `@covary/inference`. */
  readonly model: Model;
  readonly warnings: readonly Warning[];
  /** Draws of the parameters from their priors, with the responses that they imply, a row per draw. Potentials play no part. */
  prior(
    options?: CallOptions & { readonly draws?: number },
  ): Promise<NamedDraws & { readonly responses: Matrix }>;
  fit(options?: FitOptions): Promise<RegressionFit>;
  toString(): string;
}

/** On few rows, a smooth's scale trades off against the noise along a bent ridge. Short steps follow it, and cost little there. */
function usualSampling({ linearPredictors, rows }: Specification): SampleOptions {
  const hasSmooth = linearPredictors.some(({ blocks }) =>
    blocks.some(({ kind }) => kind === "smooth" || kind === "gp"),
  );
  return hasSmooth && rows.length <= 1000 ? { sampler: nuts({ targetAcceptance: 0.95 }), thin: 2 } : {};
}

async function infer(
  specification: Specification,
  settings: BuildOptions,
  options: FitOptions,
): Promise<{ method: string; built: Built; posterior: Posterior }> {
  const { method: given, blocks, ...rest } = options;
  const method = checkChoice("method", given ?? (blocks ? "blocks" : "nuts"), [
    ...POSTERIOR_METHODS,
    "blocks",
  ]);
  if ((blocks && method !== "blocks") || (rest.sampler && method === "blocks"))
    throw new CovaryError(
      "invalid-option",
      'blocks goes with the method "blocks", and sampler with "nuts". Leave one out.',
    );
  const built = await adaptedModel(specification, settings, options.signal);
  if (!built.model.sites.some(({ role }) => role === "latent"))
    throw new CovaryError(
      "invalid-formula",
      "The model has nothing to estimate. Add an intercept or a term.",
    );
  if (method !== "blocks") {
    const init = initBySite(specification, built, rest.init);
    const chosen = withDefaults({ ...rest, method, init }, usualSampling(specification));
    return { method, built, posterior: await fitPosterior(built.model, chosen) };
  }

  // Far from the mode an IWLS proposal is always rejected, since its reverse move is so unlikely. So the chains start at the mode.
  const mode = (await roughMode(built.model, options.signal)) ?? {};
  const centred = buildModel(specification, { ...settings, parameterization: "centred" });
  const init = Object.fromEntries(
    centred.model.sites
      .filter(({ role, name }) => role === "latent" && name in mode)
      .map(({ name }) => [name, mode[name]]),
  );
  return {
    method,
    built: centred,
    posterior: await fitPosterior(centred.model, {
      ...withDefaults(rest, { thin: 5 }),
      init: { ...init, ...initBySite(specification, centred, rest.init) },
      sampler: blockSamplers(specification, centred, blocks ?? []),
    }),
  };
}

async function prepare(
  table: Table,
  formulas: Formulas,
  options: ModelOptions,
): Promise<Pick<RegressionModel, "fit"> & { specification: Specification; settings: BuildOptions }> {
  const specification = await specify(table, formulas, options);
  const { design, scope, rows, warnings } = specification;
  const settings = {
    scaled: scalingOf(specification) === "likelihood" ? await scaleByLikelihood(specification) : undefined,
  };
  const fit = async (given: FitOptions = {}): Promise<RegressionFit> => {
    checkOptions("fit", given, FIT_OPTIONS);
    const { method, built, posterior } = await inOriginalRows(rows, () =>
      infer(specification, settings, given),
    );
    const training = design.memory.columns.map(({ name, levels = [] }) => {
      const value = scope.variable(name);
      return isLabels(value)
        ? Float64Array.from(levelIndices({ kind: "name", name }, value.cells, levels))
        : value instanceof Float64Array
          ? value
          : value.columns[0];
    });
    const state = {
      design,
      family: traceFamily(specification),
      method,
      priors: built.priors.lines,
      entries: built.entries,
      graphs: built.graphs,
      training,
      constants: scope.constants(),
      warnings,
      posterior,
    };
    const hasFeatures = Object.values(scope.objects).some((each) => typeof each === "function");
    return createFit(state, scope.objects, hasFeatures ? scope.table : undefined);
  };
  return { specification, settings, fit };
}

/** Builds a regression without fitting it, to look at its priors first. */
export async function regressionModel(
  table: Table,
  formulas: Formulas,
  options: ModelOptions = {},
): Promise<RegressionModel> {
  checkOptions("regressionModel", options, MODEL_OPTIONS);
  const { specification, settings, fit } = await prepare(table, formulas, options);
  const { design, likelihood, rows, warnings } = specification;
  const { model, priors, entries } = await inOriginalRows(rows, () => buildModel(specification, settings));
  const made: RegressionModel = {
    priors: priors.lines,
    model,
    warnings,
    fit,
    async prior(given = {}) {
      const draws = await samplePrior(model, { draws: 500, ...given });
      return { ...namedDraws(entries, draws), responses: draws.matrix(observedSite(model)) };
    },
    toString: () => describeModel(design, `${likelihood}`, rows.length, priors.lines),
  };
  return Object.freeze(made);
}

/** Fits a regression. Formulas after the first are for other parameters of the family, as in `"sigma ~ s(x)"`. */
export async function regress(
  table: Table,
  formulas: Formulas,
  options: ModelOptions & FitOptions = {},
): Promise<RegressionFit> {
  checkOptions("regress", options, [...MODEL_OPTIONS, ...FIT_OPTIONS]);
  const some = (names: readonly string[]) =>
    Object.fromEntries(
      Object.entries(options).filter(([name, value]) => names.includes(name) && value !== undefined),
    );
  return (await prepare(table, formulas, some(MODEL_OPTIONS))).fit(some(FIT_OPTIONS));
}

/** Opens the bytes that `fit.save()` made. Plain functions cannot be saved, so predicting needs any features, functions and custom bases again. */
export function loadRegression(
  bytes: Uint8Array | ArrayBuffer,
  options: { readonly objects?: Objects } = {},
): RegressionFit {
  checkOptions("loadRegression", options, ["objects"]);
  return createFit(regressionCodec.decode(bytes), options.objects ?? {});
}

/** Every name that the formulas may read as a column. A syntax error is thrown here too. */
export function formulaNames(formulas: string | readonly string[]): string[] {
  return [
    ...new Set(
      [formulas]
        .flat()
        .map(expandFormula)
        .flatMap(({ left, right }, i) => [...(i === 0 && left ? [left] : []), right].flatMap(namesIn)),
    ),
  ];
}

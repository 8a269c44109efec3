import { CovaryError } from "@covary/core";
import { checkChoice } from "@covary/core/internal";
import {
  fitPosterior,
  nuts,
  type Posterior,
  type PosteriorOptions,
  type SampleOptions,
} from "@covary/inference";
import { fitIntegrated, POSTERIOR_METHODS, withDefaults } from "@covary/inference/internal";
import { latentFieldOf } from "../field/latent-field.ts";
import { type Built, buildModel } from "../model/build.ts";
import type { BuildOptions } from "../model/declarations.ts";
import type { Specification } from "../model/specification.ts";
import { type BlockOption, blockSamplers } from "./blocks.ts";
import { initBySite, standIns } from "./init.ts";
import { adaptedModel, roughMode } from "./pilot.ts";

export interface FitOptions extends Omit<PosteriorOptions, "method"> {
  /** Default: `"nuts"`, or `"blocks"` if any are given. */
  readonly method?: PosteriorOptions["method"] | "blocks";
  readonly blocks?: readonly BlockOption[];
}

interface Inferred {
  readonly built: Built;
  readonly posterior: Posterior;
}

/** Whether group terms compete for the same rows, or one lies under a nonlinear formula or a curve. */
const hasRivalGroups = ({ linearPredictors, isNonlinear }: Specification): boolean =>
  linearPredictors.some(({ parts }) => {
    const groups = parts.filter(({ layout }) => layout === "levels");
    return groups.length > Number(!isNonlinear) || groups.some(({ isCurve }) => isCurve);
  });

/**
 * On few rows, a smooth's scale trades off against the noise along a bent ridge, and so do the scales of nested groups
 * against each other. Short steps and more iterations follow it, and cost little there.
 */
function usualSampling(specification: Specification): SampleOptions {
  const { linearPredictors, rows } = specification;
  const hasCurve = linearPredictors.some(({ parts }) => parts.some(({ isCurve }) => isCurve));
  if (hasCurve && rows.length <= 1000) return { sampler: nuts({ targetAcceptance: 0.95 }), thin: 2 };
  return hasRivalGroups(specification) ? { thin: rows.length <= 5000 ? 3 : 2 } : {};
}

/** Whether to whiten all the effects together. A term at a time does as well, unless it has rivals. */
function wantsField(specification: Specification, { method, sampler }: PosteriorOptions): boolean {
  if (method === "laplace") return true;
  const [only = nuts(), ...others] = [sampler ?? []].flat();
  const isOneBlock =
    others.length === 0 && typeof only === "object" && "reach" in only && only.variables === undefined;
  const isAutomatic = (specification.options.parameterization ?? "auto") === "auto";
  return method === "nuts" && isOneBlock && isAutomatic && hasRivalGroups(specification);
}

/** Undefined if the model has no field, or if that has no peak, or the family no third derivative. */
async function onField(
  specification: Specification,
  settings: BuildOptions,
  options: PosteriorOptions,
): Promise<Inferred | undefined> {
  const built = buildModel(specification, { ...settings, asField: true });
  const field = latentFieldOf(specification, built);
  if (!field) return undefined;
  const usual = Object.fromEntries([
    ...Object.entries(built.starts),
    ...field.sites.flatMap((site) => (built.precisions.has(site) ? [[site, 0]] : [])),
  ]);
  try {
    const init = initBySite(specification, built, options.init);
    const posterior = await fitIntegrated(built.model, field, usual, { ...options, init });
    return posterior && { built, posterior };
  } catch (error) {
    if (error instanceof CovaryError && error.code === "unsupported") return undefined;
    throw error;
  }
}

async function modeAsStart(adapted: Built, built: Built, signal: AbortSignal | undefined) {
  const mode = (await roughMode(adapted.model, signal)) ?? {};
  return Object.fromEntries(
    built.model.sites
      .filter(({ role, name }) => role === "latent" && name in mode)
      .map(({ name }) => [name, mode[name]]),
  );
}

async function checkedModel(
  specification: Specification,
  settings: BuildOptions,
  signal: AbortSignal | undefined,
): Promise<Built> {
  const built = await adaptedModel(specification, settings, signal);
  if (built.model.sites.some(({ role }) => role === "latent")) return built;
  throw new CovaryError("invalid-formula", "The model has nothing to estimate. Add an intercept or a term.");
}

/** Far from the mode an IWLS proposal is always rejected, since its reverse move is so unlikely. So the chains start at the mode. */
async function inBlocks(
  specification: Specification,
  settings: BuildOptions,
  options: PosteriorOptions,
  blocks: readonly BlockOption[],
): Promise<Inferred> {
  const adapted = await checkedModel(specification, settings, options.signal);
  const built = buildModel(specification, { ...settings, parameterization: "centred" });
  const posterior = await fitPosterior(built.model, {
    ...withDefaults(options, { thin: 5 }),
    init: {
      ...(await modeAsStart(adapted, built, options.signal)),
      ...initBySite(specification, built, options.init),
    },
    sampler: blockSamplers(specification, built, blocks),
  });
  return { built, posterior };
}

/** The user's samplers, with each variable that is not itself sampled replaced by the site that stands in for it. */
function bySite(specification: Specification, { sampler }: FitOptions): FitOptions["sampler"] {
  const sites = standIns(specification);
  if (sampler === undefined || sites.size === 0) return sampler;
  return [sampler]
    .flat()
    .map((each) =>
      each?.variables ? { ...each, variables: each.variables.map((name) => sites.get(name) ?? name) } : each,
    );
}

export async function infer(
  specification: Specification,
  settings: BuildOptions,
  { method: given, blocks, ...rest }: FitOptions,
): Promise<Inferred & { readonly method: string }> {
  const method = checkChoice("method", given ?? (blocks ? "blocks" : "nuts"), [
    ...POSTERIOR_METHODS,
    "blocks",
  ]);
  if ((blocks && method !== "blocks") || (rest.sampler && method === "blocks"))
    throw new CovaryError(
      "invalid-option",
      'blocks goes with the method "blocks", and sampler with "nuts". Leave one out.',
    );
  if (method === "blocks")
    return { method, ...(await inBlocks(specification, settings, rest, blocks ?? [])) };
  const options = withDefaults(
    { ...rest, method, sampler: bySite(specification, rest) },
    usualSampling(specification),
  );
  const found = wantsField(specification, options)
    ? await onField(specification, settings, options)
    : undefined;
  if (found) return { method, ...found };
  const built = await checkedModel(specification, settings, rest.signal);
  // Scattered as widely as its prior, a nonlinear parameter would start in some other basin.
  const usual = specification.isNonlinear ? await modeAsStart(built, built, rest.signal) : {};
  const init = { ...usual, ...initBySite(specification, built, rest.init) };
  return { method, built, posterior: await fitPosterior(built.model, { ...options, init }) };
}

import { CovaryError } from "@covary/core";
import { checkChoice, checkOptions } from "@covary/core/internal";
import { CALL_OPTIONS } from "@covary/parallel/internal";
import type { LogDensity } from "../log-density.ts";
import { SAMPLING_OPTIONS, type SampleOptions, sample } from "../mcmc/sample.ts";
import { dimensionOf } from "../model/binding.ts";
import { isLogDensity, type Target } from "../model/density-model.ts";
import { checkModel, type Model, unknownsOf } from "../model/model.ts";
import { openSites } from "../model/packing.ts";
import type { Posterior } from "../posterior/posterior.ts";
import { fitLaplace } from "./fit-laplace.ts";
import { fitVariational, type VariationalOptions } from "./fit-variational.ts";

export const POSTERIOR_METHODS = ["nuts", "variational", "laplace"] as const;

export type PosteriorMethod = (typeof POSTERIOR_METHODS)[number];

/** `draws` and `init` go with every method, and the other sampling options with `"nuts"`. */
export interface PosteriorOptions extends SampleOptions {
  /** Default `"nuts"`. */
  readonly method?: PosteriorMethod;
  /** For `"variational"`. Default: `"fullRank"` for up to 60 unknowns, and else `"meanField"`. */
  readonly guide?: VariationalOptions["guide"];
  /** For `"laplace"`: the mode is the best from this many scattered starts. Default 1. */
  readonly starts?: number;
}

/** The keys of `PosteriorOptions`. */
export const POSTERIOR_OPTIONS = ["method", ...SAMPLING_OPTIONS, "guide", "starts", ...CALL_OPTIONS];

/** Above this many unknowns, a full-rank guide is too slow. */
const FULL_RANK_UP_TO = 60;

const dimensionOfTarget = (target: Target): number =>
  isLogDensity(target) ? target.dimension : dimensionOf(unknownsOf(openSites(checkModel(target))));

interface Method {
  readonly options: readonly string[];
  fit(target: Target, options: Omit<PosteriorOptions, "method">): Promise<Posterior>;
}

const METHODS: Readonly<Record<PosteriorMethod, Method>> = {
  nuts: { options: SAMPLING_OPTIONS, fit: sample },
  laplace: { options: ["draws", "init", "starts"], fit: fitLaplace },
  variational: {
    options: ["draws", "init", "guide"],
    fit: (target, options) =>
      fitVariational(target, {
        ...options,
        guide: options.guide ?? (dimensionOfTarget(target) <= FULL_RANK_UP_TO ? "fullRank" : "meanField"),
      }),
  },
};

const methodOf = ({ method = "nuts" }: PosteriorOptions): PosteriorMethod =>
  checkChoice("method", method, POSTERIOR_METHODS);

/** The method, and its own options. One that belongs to another method is an error. */
export function checkedOptions(options: PosteriorOptions): {
  method: PosteriorMethod;
  options: Omit<PosteriorOptions, "method">;
} {
  checkOptions("fitPosterior", options, POSTERIOR_OPTIONS);
  const method = methodOf(options);
  const given = Object.entries(options).filter(([name, value]) => name !== "method" && value !== undefined);
  for (const [name] of given) {
    const owner = POSTERIOR_METHODS.find((each) => METHODS[each].options.includes(name));
    if (owner && !METHODS[method].options.includes(name))
      throw new CovaryError(
        "invalid-option",
        `The method "${method}" has no option "${name}". Leave it out, or use the method "${owner}".`,
      );
  }
  return { method, options: Object.fromEntries(given) };
}

/** Fits the posterior of a model or a log density by NUTS, variational inference or Laplace's method. */
export async function fitPosterior(
  model: Model | LogDensity,
  options: PosteriorOptions = {},
): Promise<Posterior> {
  const checked = checkedOptions(options);
  return METHODS[checked.method].fit(model, checked.options);
}

/** A model family's own defaults. Each fills an option that was left out, if the chosen method takes it. */
export function withDefaults(options: PosteriorOptions, defaults: PosteriorOptions): PosteriorOptions {
  const taken = METHODS[methodOf(options)].options;
  return Object.fromEntries([
    ...Object.entries(defaults).filter(([name]) => taken.includes(name)),
    ...Object.entries(options).filter(
      ([name, value]) => POSTERIOR_OPTIONS.includes(name) && value !== undefined,
    ),
  ]);
}

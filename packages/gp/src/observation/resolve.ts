import type { Hyperparameter } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { gaussianLikelihood, type Likelihood } from "@covary/likelihoods";
import {
  checkLevelOrder,
  checkLikelihood,
  likelihoodOfClasses,
  ROW_DATA_NAMES,
  traitsOf,
  withGivenColumns,
} from "@covary/likelihoods/internal";
import type { Column } from "@covary/predictive/internal";
import type { ColumnOptions } from "../data/column-options.ts";
import { isByOutput, type NoiseByOutput } from "../model/noise.ts";

/** Gaussian noise, any likelihood, or classes by regression on their labels, coded as 1 and −1. */
export type ObservationKind = "gaussian" | "likelihood" | "labels";

/** What a method declares about the observations that it takes. */
export interface ObservationTraits {
  readonly name: string;
  /** Default: Gaussian noise alone. */
  readonly accepts?: readonly ObservationKind[];
  /** @deprecated Use `accepts`. */
  readonly observations?: "likelihood" | "codes";
  /** Set if its predictions are Student's t, and not normal. */
  readonly heavyTails?: boolean;
}

export const acceptedBy = ({ accepts, observations }: ObservationTraits): readonly ObservationKind[] =>
  accepts ??
  (observations === "likelihood"
    ? ["likelihood"]
    : observations === "codes"
      ? ["gaussian", "labels"]
      : ["gaussian"]);

export type NoiseOption = Hyperparameter | NoiseByOutput | undefined;

/** A likelihood, or else Gaussian noise. */
export interface ResolvedObservations {
  readonly likelihood?: Likelihood | undefined;
  readonly noiseSd?: NoiseOption;
}

function checkAgainstOutputs(likelihood: Likelihood, outputs: readonly Column[]): void {
  const { classes, predictors } = traitsOf(likelihood);
  if (
    outputs.some(({ levels }) => levels && levels.length !== classes) ||
    (outputs.length > 1 && predictors > 1)
  )
    throw new CovaryError(
      "invalid-option",
      "An output with levels needs a likelihood with that many classes: the Bernoulli one for two, or the categorical one and a fit of its own for more.",
    );
  if (traitsOf(likelihood).response === "vector" || (predictors > 1 && predictors !== classes))
    throw new CovaryError(
      "unsupported",
      `fitGp takes a likelihood of one number, with one predictor or one for each class, which ${likelihood.name} is not. Write a model with latentGp.`,
    );
}

/** The observation model that the options and the data call for. */
export function resolveObservations(
  outputs: readonly Column[],
  {
    likelihood: chosen,
    noiseSd,
    given = {},
    levels: declared = {},
  }: ResolvedObservations & Pick<ColumnOptions, "given" | "levels">,
  method: ObservationTraits | undefined,
): ResolvedObservations {
  const levels = outputs.find((output) => output.levels)?.levels;
  const lone = outputs.find((output) => output.levels && output.levels.length < 2);
  if (lone)
    throw new CovaryError("invalid-data", `"${lone.name}" has only one class. Give rows of at least two.`);
  const named = chosen === undefined ? levels && likelihoodOfClasses(levels.length) : checkLikelihood(chosen);
  if (!named && !isByOutput(noiseSd) && ROW_DATA_NAMES.some((name) => given[name] !== undefined))
    return resolveObservations(
      outputs,
      { likelihood: gaussianLikelihood({ sigma: noiseSd }), given },
      method,
    );
  const likelihood = named && withGivenColumns(named, given);
  for (const { name, levels: own } of outputs)
    if (likelihood && own) checkLevelOrder(likelihood, name, own, Object.hasOwn(declared, name));
  if (likelihood) checkAgainstOutputs(likelihood, outputs);
  const takesNoise = !method || acceptedBy(method).includes("gaussian");
  const isGaussian = takesNoise && (!likelihood || traitsOf(likelihood).gaussianNoise);
  if (outputs.some(({ transform }) => transform) && (!isGaussian || method?.heavyTails))
    throw new CovaryError(
      "invalid-option",
      "The transform of an output goes with Gaussian noise. Leave it out, or use a likelihood with that link.",
    );
  if (!likelihood)
    return takesNoise || isByOutput(noiseSd)
      ? { noiseSd }
      : { likelihood: gaussianLikelihood({ sigma: noiseSd }) };
  if (noiseSd !== undefined)
    throw new CovaryError(
      "invalid-option",
      "A likelihood takes the place of noiseSd. Leave one of them out.",
    );
  return isGaussian ? { noiseSd: likelihood.parameters[1].given } : { likelihood };
}

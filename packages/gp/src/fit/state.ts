import type { Warning } from "@covary/core";
import type { SummaryRow } from "@covary/inference";
import type { Encoding } from "../data/encoding.ts";
import { type OutputTransform, outputTransform } from "../data/output-transform.ts";
import type { TrainingSet } from "../data/training-set.ts";
import { exactPosterior } from "../methods/exact/posterior.ts";
import type { ClassCalibration } from "../observation/ambiguity.ts";
import { gaussianObservations } from "../observation/gaussian.ts";
import { likelihoodObservations } from "../observation/likelihood.ts";
import type { ObservationModel } from "../observation/observation-model.ts";
import type { TracedLikelihood } from "../observation/traced-likelihood.ts";
import { gapBlendPosterior } from "../posterior/gap-blend.ts";
import type { ConditionedGp, LatentPosterior } from "../posterior/latent-posterior.ts";
import { mixturePosterior } from "../posterior/mixture.ts";
import { scaledPosterior } from "../posterior/scaled.ts";
import { singlePosterior } from "../posterior/single.ts";
import type { WithheldScores } from "../selection/judging.ts";

/** A kernel that was tried, with its mean CRPS on withheld training rows. */
export interface Candidate extends WithheldScores {
  readonly kernel: string;
}

export interface Sampled {
  /** Unconstrained parameter vectors. */
  readonly draws: readonly Float64Array[];
  readonly summary: readonly SummaryRow[];
}

/** Everything that a fit consists of, and that is saved. */
export interface FitState {
  readonly method: string;
  readonly data: TrainingSet;
  readonly encoding: Encoding;
  readonly main: ConditionedGp;
  /** Blended in where the variance of `main` is above the threshold. */
  readonly gaps?: (ConditionedGp & { readonly threshold: number }) | undefined;
  readonly sampled?: Sampled | undefined;
  /** Absent for Gaussian noise. */
  readonly likelihood?: TracedLikelihood | undefined;
  readonly classes?: ClassCalibration | undefined;
  readonly converged: boolean;
  readonly candidates: readonly Candidate[];
  readonly warnings: readonly Warning[];
}

/** The three stages that every prediction goes through, in this order. */
export interface Pipeline {
  readonly posterior: LatentPosterior;
  readonly observations: ObservationModel;
  /** One for each output. */
  readonly transforms: readonly OutputTransform[];
}

/** The one place where the optional parts of a state are told apart. */
export function pipelineOf({ data, encoding, main, gaps, sampled, likelihood, classes }: FitState): Pipeline {
  const { model } = main;
  let posterior = singlePosterior(data, main);
  if (sampled) {
    const parts = sampled.draws.map(
      (parameters) => () =>
        singlePosterior(data, { model, parameters, posterior: exactPosterior({ data, model, parameters }) }),
    );
    posterior = mixturePosterior(posterior, parts);
  }
  if (gaps) posterior = gapBlendPosterior(posterior, singlePosterior(data, gaps), gaps.threshold);
  if (classes && classes.gain !== 1) posterior = scaledPosterior(posterior, classes.gain);
  return {
    posterior,
    observations: likelihood
      ? likelihoodObservations(likelihood, main.parameters)
      : gaussianObservations(data.knownNoise),
    transforms: encoding.outputs.map(outputTransform),
  };
}

export type Fitted = FitState & Pipeline;

import type { Warning } from "@covary/core";
import { once } from "@covary/core/internal";
import type { SummaryRow } from "@covary/inference";
import {
  type Adjuster,
  adjusterOf,
  type Calibration,
  calibratedPosterior,
} from "../calibration/calibrated.ts";
import type { GpCheck } from "../checks/verdict.ts";
import { type Encoding, entriesOf } from "../data/encoding.ts";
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

/** A kernel that was tried, with its mean CRPS on withheld training rows, or under a likelihood its log loss. */
export interface Candidate extends WithheldScores {
  readonly kernel: string;
  /** The Box–Cox power of the warp that it was tried with. */
  readonly warp?: number;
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
  /** One for each output. */
  readonly calibrations?: readonly Calibration[] | undefined;
  readonly checks: readonly GpCheck[];
  /** Of the entries of each parameter, or 0 where there is none. */
  readonly standardErrors: Readonly<Record<string, readonly number[]>>;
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
  /** Whether a calibration or a learned warp makes its predictions other than those of the textbook GP. */
  readonly isAdjusted: boolean;
  readonly adjust: Adjuster;
  /** The largest response of each output, on the GP's scale. */
  highest(): readonly number[];
}

/** The latent posterior before any calibration. */
export function latentPosteriorOf({
  data,
  main,
  gaps,
  sampled,
  classes,
}: Pick<FitState, "data" | "main" | "gaps" | "sampled" | "classes">): LatentPosterior {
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
  return classes && classes.gain !== 1 ? scaledPosterior(posterior, classes.gain) : posterior;
}

/** The one place where the optional parts of a state are told apart. */
export function pipelineOf(state: FitState): Pipeline {
  const { data, encoding, main, likelihood, calibrations } = state;
  const plain = latentPosteriorOf(state);
  const adjust = calibrations && adjusterOf(calibrations, data, encoding, main);
  return {
    posterior: adjust ? calibratedPosterior(plain, data, adjust) : plain,
    adjust: adjust ?? ((_, marginals) => marginals),
    isAdjusted: adjust !== undefined || encoding.outputs.some(({ warp }) => warp),
    highest: once(() =>
      encoding.outputs.map((_, output) =>
        entriesOf(data, encoding, output).reduce((most, at) => Math.max(most, data.y.data[at]), -Infinity),
      ),
    ),
    observations: likelihood
      ? likelihoodObservations(likelihood, main.parameters)
      : gaussianObservations(data.knownNoise),
    transforms: encoding.outputs.map(outputTransform),
  };
}

export type Fitted = FitState & Pipeline;

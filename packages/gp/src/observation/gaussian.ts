import { CovaryError, zeros } from "@covary/core";
import { checkOptions, columnOf } from "@covary/core/internal";
import {
  normalPredictive,
  type Predictive,
  studentPredictive,
  tailedPredictive,
  tailedSd,
} from "@covary/predictive/internal";
import { knownColumns } from "../data/row-data.ts";
import { entryOf } from "../model/noise.ts";
import type { ObservationModel, OutputMarginals } from "./observation-model.ts";

/** The latent function itself, plus any noise of this variance. */
export function withNoise(marginals: OutputMarginals, noise?: number | Float64Array): Predictive {
  const { mean, variance, tails, adjustment } = marginals;
  const factor = tails?.factor ?? 1;
  const scale = new Float64Array(variance.data.length);
  for (let i = 0; i < scale.length; i++)
    scale[i] = Math.sqrt(factor * (variance.data[i] + entryOf(noise ?? 0, i)));
  if (!adjustment)
    return tails ? studentPredictive(tails.nu, mean.data, scale) : normalPredictive(mean.data, scale);
  const { left, right } = adjustment;
  for (let i = 0; i < scale.length; i++) scale[i] *= adjustment.scale[i];
  if (noise !== undefined) return tailedPredictive(mean.data, scale, left, right);
  // The function averages over the noise, so its tails are the nearer to normal the more of the variance is noise.
  const [ownLeft, ownRight] = [left, right].map((weights) =>
    weights.map(
      (weight, i) => (weight * variance.data[i]) / (variance.data[i] + entryOf(marginals.noise, i)) || 0,
    ),
  );
  const own = scale.map(
    (value, i) => (value * tailedSd(left[i], right[i])) / tailedSd(ownLeft[i], ownRight[i]),
  );
  return tailedPredictive(mean.data, own, ownLeft, ownRight);
}

/** Gaussian noise. If the training rows had a known variance each, a new row has its own or else their mean. */
export function gaussianObservations(knownNoise: Float64Array | undefined): ObservationModel {
  const addedNoise: ObservationModel["addedNoise"] = (target, known) =>
    target !== "observation" ? undefined : knownNoise ? columnOf(known, 0).map((sd) => sd * sd) : 0;
  return {
    response: "continuous",
    classes: 0,
    knownAt({ rows, given, valuesOf }) {
      checkOptions("given", given, ["noiseSd"]);
      const sds = valuesOf("noiseSd");
      if (sds !== undefined && !knownNoise)
        throw new CovaryError(
          "invalid-option",
          "This model has its own noiseSd. To add another, predict with latent: true and add the variances.",
        );
      if (!knownNoise || rows === 0) return zeros(rows, 1);
      return knownColumns(
        [["noiseSd", sds ?? Math.sqrt(knownNoise.reduce((a, b) => a + b) / knownNoise.length)]],
        rows,
      );
    },
    predictive(latent, target, known) {
      const added = addedNoise(target, known);
      if (added === undefined) return withNoise(latent);
      return withNoise(
        latent,
        typeof added === "number" ? latent.noise : added.map((value, i) => value + entryOf(latent.noise, i)),
      );
    },
    addedNoise,
    isLinear: () => true,
    fromLatent: (values) => values,
  };
}

import type { Matrix } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import { type Encoding, entriesOf } from "../data/encoding.ts";
import type { TrainingSet } from "../data/training-set.ts";
import { entryOf } from "../model/noise.ts";
import type { ConditionedGp, LatentMarginals, LatentPosterior } from "../posterior/latent-posterior.ts";
import { featuresOf, type Reference } from "./features.ts";
import { adjustmentOf } from "./regression.ts";
import { type ResidualField, roughnessOf } from "./residual-field.ts";

/** How the predictions of one output are calibrated. Plain data. */
export interface Calibration {
  readonly reference: Reference;
  readonly coefficients: Float64Array;
  /** Absent if the coefficients make no use of it. */
  readonly field?: ResidualField | undefined;
}

/** Adds the adjustment to the marginals at some points. `own` has their rows, if they are training rows. */
export type Adjuster = (x: Matrix, marginals: LatentMarginals, own?: Int32Array) => LatentMarginals;

export function adjusterOf(
  calibrations: readonly Calibration[],
  data: TrainingSet,
  encoding: Encoding,
  gp: ConditionedGp,
): Adjuster {
  const { responses } = data;
  const roughness = calibrations.map(({ field }) => field && roughnessOf(field, data.x, gp));
  return (x, marginals, own) => {
    const { mean, variance, noise } = marginals;
    const adjustment = { scale: mean.slice(), left: mean.slice(), right: mean.slice() };
    calibrations.forEach(({ reference, coefficients }, output) => {
      const entries = entriesOf({ x, responses }, encoding, output);
      const rows = entries.map((at) => Math.floor(at / responses));
      const features = featuresOf(
        reference,
        Float64Array.from(entries, (at) => mean[at]),
        Float64Array.from(entries, (at, i) => variance[at] + entryOf(noise, rows[i])),
        roughness[output]?.(takeRows(x, rows), own && rows.map((row) => own[row])),
      );
      const found = adjustmentOf(features, coefficients);
      for (const name of ["scale", "left", "right"] as const)
        for (let i = 0; i < entries.length; i++) adjustment[name][entries[i]] = found[name][i];
    });
    return { ...marginals, adjustment };
  };
}

/** A component is left as it is, since no withheld row shows its error. */
export function calibratedPosterior(
  base: LatentPosterior,
  { x: training }: TrainingSet,
  adjust: Adjuster,
): LatentPosterior {
  return {
    ...base,
    async marginals(x, run, term) {
      const marginals = await base.marginals(x, run, term);
      return term === undefined ? adjust(x, marginals) : marginals;
    },
    async leaveOneOut(run, some) {
      const rows = some ?? indexRange(training.rows);
      return adjust(takeRows(training, rows), await base.leaveOneOut(run, some), rows);
    },
  };
}

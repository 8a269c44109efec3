import type { Matrix, Warning } from "@covary/core";
import { columnOf } from "@covary/core/internal";
import {
  backTransformed,
  interleave,
  intervalsOf,
  normalPredictive,
  type Predictive,
  studentPredictive,
  TRANSFORMS,
} from "@covary/predictive/internal";
import { entryOf } from "../model.ts";
import type { Latent } from "./latent.ts";
import type { Predictors } from "./observation.ts";
import { expectedValue, newObservation } from "./observed.ts";
import type { Question } from "./question.ts";
import type { FitRecord } from "./record.ts";

/** Each array has an entry per point. With several outputs, or more than two classes, it has a row of them per point. */
export interface Prediction {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** The ends of the central interval. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly warnings: readonly Warning[];
}

export function predictionOf(
  values: Predictive,
  warnings: readonly Warning[],
  probability?: number,
): Prediction {
  return { ...intervalsOf(values, probability), warnings };
}

/** For classes that were fitted as codes, `gain` turns those into predictors. */
export function predictorsOf(
  { data, main }: Pick<FitRecord, "data" | "main">,
  { mean, variance }: Latent,
  known: Matrix,
  gain = 1,
): Predictors {
  const shape = { rows: known.rows, cols: data.responses };
  return {
    mean: { ...shape, data: mean.map((value) => value * gain) },
    variance: { ...shape, data: variance.map((value) => value * gain * gain) },
    known,
    parameters: main.parameters,
  };
}

/** The column of the GP's values that holds the k-th output of a question. */
export const columnFor = (
  { layout }: FitRecord,
  { outputs }: Pick<Question, "outputs">,
  k: number,
): number => (layout.stacked ? k : outputs[k]);

export const widthOf = ({ layout, data }: FitRecord, { outputs }: Pick<Question, "outputs">): number =>
  layout.stacked ? outputs.length : data.responses;

/** In place, turns means and variances on the GP's scale into means and sds on the output's. */
function rescale(
  means: Float64Array,
  spreads: Float64Array,
  centre: number,
  scale: number,
  factor: number,
): void {
  for (let i = 0; i < means.length; i++) {
    means[i] = means[i] * scale + centre;
    spreads[i] = Math.sqrt(factor * spreads[i]) * scale;
  }
}

/** The answer to a question, from the GP's own moments. */
export function uncertainOf(record: FitRecord, question: Omit<Question, "x">, latent: Latent): Predictive {
  const { observation, layout, main, data } = record;
  const { target, term, outputs, known, addedNoise } = question;
  if (observation) {
    const predictors = predictorsOf(record, latent, known, record.classes?.gain);
    if (target === "latent")
      return normalPredictive(predictors.mean.data, predictors.variance.data.map(Math.sqrt));
    return (target === "expected" ? expectedValue : newObservation)(observation, predictors);
  }
  const cols = widthOf(record, question);
  const rows = latent.mean.length / cols;
  const { nu, factor = 1 } = main.posterior.tails ?? {};
  return interleave(
    outputs.map((output, k) => {
      const { centre, scale, transform } = layout.outputs[output];
      const own = (values: Float64Array): Float64Array =>
        columnOf({ rows, cols, data: values }, columnFor(record, question, k));
      const [location, spread] = [own(latent.mean).slice(), own(latent.variance).slice()];
      for (let i = 0; target !== "latent" && i < rows; i++) {
        const row = Math.floor((i * cols + columnFor(record, question, k)) / data.responses);
        spread[i] += entryOf(latent.noise, row) + entryOf(addedNoise, row);
      }
      rescale(location, spread, term === undefined ? centre : 0, scale, factor);
      const values =
        nu === undefined ? normalPredictive(location, spread) : studentPredictive(nu, location, spread);
      return transform && term === undefined ? backTransformed(values, TRANSFORMS[transform]) : values;
    }),
  );
}

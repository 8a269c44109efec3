import type { Matrix, Warning } from "@covary/core";
import { checkFraction } from "@covary/core/internal";
import { knownColumns } from "../latent/latent-part.ts";
import { entryOf } from "../model.ts";
import { columnOf, sideBySide } from "../table/layout.ts";
import type { Latent } from "./latent.ts";
import type { Predictors } from "./observation.ts";
import { expectedValue, newObservation } from "./observed.ts";
import type { Question } from "./question.ts";
import type { FitRecord } from "./record.ts";
import { locationScale, transformed, type Uncertain } from "./uncertain.ts";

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
  values: Uncertain,
  warnings: readonly Warning[],
  probability?: number,
): Prediction {
  const tail = probability === undefined ? 0.025 : (1 - probability) / 2;
  return {
    mean: values.mean,
    sd: values.sd,
    lower: values.quantile(tail),
    upper: values.quantile(1 - tail),
    warnings,
  };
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
export function uncertainOf(record: FitRecord, question: Omit<Question, "x">, latent: Latent): Uncertain {
  const { observation, layout, main, data } = record;
  const { target, term, outputs, known, addedNoise } = question;
  if (observation) {
    const predictors = predictorsOf(record, latent, known, record.classes?.gain);
    if (target === "latent")
      return locationScale(predictors.mean.data, predictors.variance.data.map(Math.sqrt));
    return (target === "expected" ? expectedValue : newObservation)(observation, predictors);
  }
  const cols = widthOf(record, question);
  const rows = latent.mean.length / cols;
  const { nu, factor = 1 } = main.posterior.tails ?? {};
  return interleaved(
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
      const values = locationScale(location, spread, nu);
      return transform && term === undefined ? transformed(values, transform) : values;
    }),
  );
}

function interleaved(parts: readonly Uncertain[]): Uncertain {
  if (parts.length === 1) return parts[0];
  const join = (of: (part: Uncertain, k: number) => Float64Array): Float64Array =>
    sideBySide(parts.map(of)).data;
  const own = (data: Float64Array, k: number): Float64Array =>
    columnOf({ rows: data.length / parts.length, cols: parts.length, data }, k);
  return {
    family: [...new Set(parts.map(({ family }) => family))].join(", "),
    discrete: false,
    mean: join(({ mean }) => mean),
    sd: join(({ sd }) => sd),
    quantile: (p) => join((part) => part.quantile(p)),
    cdf: (values) => join((part, k) => part.cdf(own(values, k))),
    logDensity: (values) => join((part, k) => part.logDensity(own(values, k))),
  };
}

/** The same, with its arguments checked, for a user. */
export function guarded(values: Uncertain): UncertainValues {
  const each = (given: number | ArrayLike<number>): Float64Array =>
    columnOf(knownColumns([["The argument", given]], values.mean.length), 0);
  return {
    ...values,
    quantile: (p) => values.quantile(checkFraction("p", p)),
    cdf: (given) => values.cdf(each(given)),
    logDensity: (given) => values.logDensity(each(given)),
  };
}

/** A distribution for each entry of a prediction, in natural units. */
export interface UncertainValues extends Pick<Uncertain, "family" | "discrete" | "mean" | "sd" | "quantile"> {
  /** At one number, or at one for each entry. */
  cdf(values: number | ArrayLike<number>): Float64Array;
  logDensity(values: number | ArrayLike<number>): Float64Array;
}

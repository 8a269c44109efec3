import { CovaryError, toVector } from "@covary/core";
import { checkFraction, columnOf, sideBySide } from "@covary/core/internal";

/**
 * A distribution for each entry of a prediction, in the user's units. An entry is a row, or one output or one
 * class of a row. Each function takes and gives one number per entry.
 */
export interface PredictiveDistribution {
  /** For display: such as `"normal"`, `"logNormal"` or a likelihood's name. */
  readonly family: string;
  readonly discrete: boolean;
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  quantile(p: number): Float64Array;
  /** At one number, or at one for each entry. */
  cdf(values: number | ArrayLike<number>): Float64Array;
  logDensity(values: number | ArrayLike<number>): Float64Array;
}

/** The same inside the packages, where arguments are trusted. */
export interface Predictive extends Omit<PredictiveDistribution, "cdf" | "logDensity"> {
  cdf(values: Float64Array): Float64Array;
  logDensity(values: Float64Array): Float64Array;
  /** To about 10⁻⁴ in probability, where that costs much less. Scores use it. */
  roughQuantile?(p: number): Float64Array;
  /** The continuous ranked probability score at each value, if it has a closed form. */
  crps?(values: Float64Array): Float64Array;
  /** Where each value is a rising function of a standard normal score: that function, and its inverse. */
  atScore?(entry: number, z: number): number;
  scoresOf?(values: Float64Array): Float64Array;
}

/** With its arguments checked, for a user. */
export function checkedPredictive(predictive: Predictive): PredictiveDistribution {
  const { length } = predictive.mean;
  const perEntry = (given: number | ArrayLike<number>): Float64Array => {
    const values = toVector(
      typeof given === "number" ? new Float64Array(length).fill(given) : given,
      "The argument",
    );
    if (values.length === length) return values;
    throw new CovaryError(
      "shape-mismatch",
      `The argument has ${values.length} values but there are ${length} rows. Give one per row, or a single number.`,
    );
  };
  return {
    ...predictive,
    quantile: (p) => predictive.quantile(checkFraction("p", p)),
    cdf: (given) => predictive.cdf(perEntry(given)),
    logDensity: (given) => predictive.logDensity(perEntry(given)),
  };
}

/** The mean, the sd, and the ends of the central interval that has this probability. */
export function intervalsOf(
  { mean, sd, quantile }: Predictive,
  probability?: number,
): Record<"mean" | "sd" | "lower" | "upper", Float64Array> {
  const tail = probability === undefined ? 0.025 : (1 - checkFraction("probability", probability)) / 2;
  return { mean, sd, lower: quantile(tail), upper: quantile(1 - tail) };
}

const WHOLE = Symbol.for("covary.predictive");

/** Lets `score` find the distribution behind a prediction whose mean and sd do not describe it. The link is not enumerable. */
export const linkedTo = <T extends object>(prediction: T, whole: Predictive): T =>
  Object.defineProperty(prediction, WHOLE, { value: whole });

export const linkOf = (prediction: object): Predictive | undefined => Reflect.get(prediction, WHOLE);

/** The predictions of several outputs as one, with a row of outputs for each row. */
export function interleave(parts: readonly Predictive[]): Predictive {
  if (parts.length === 1) return parts[0];
  const join = (of: (part: Predictive, k: number) => Float64Array): Float64Array =>
    sideBySide(parts.map(of)).data;
  const own = (data: Float64Array, k: number): Float64Array =>
    columnOf({ rows: data.length / parts.length, cols: parts.length, data }, k);
  return {
    family: [...new Set(parts.map(({ family }) => family))].join(", "),
    discrete: parts.every(({ discrete }) => discrete),
    mean: join(({ mean }) => mean),
    sd: join(({ sd }) => sd),
    quantile: (p) => join((part) => part.quantile(p)),
    cdf: (values) => join((part, k) => part.cdf(own(values, k))),
    logDensity: (values) => join((part, k) => part.logDensity(own(values, k))),
    ...(parts.every(({ atScore }) => atScore) && {
      atScore: (entry: number, z: number) =>
        parts[entry % parts.length].atScore?.(Math.floor(entry / parts.length), z) ?? Number.NaN,
    }),
  };
}

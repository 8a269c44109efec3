import type { Matrix } from "@covary/core";
import { columnOf, sideBySide } from "@covary/core/internal";
import type { Predictive } from "./predictive.ts";

/** Values that are 1 with these probabilities, and else 0. `complement` is 1 − p, which may be known to more digits. */
function indicators(p: Float64Array, complement: Float64Array): Predictive {
  return {
    family: "bernoulli",
    discrete: true,
    mean: p,
    sd: p.map((each, i) => Math.sqrt(each * complement[i])),
    quantile: (level) => complement.map((each) => Number(each < level)),
    cdf: (values) => values.map((value, i) => (value < 0 ? 0 : value < 1 ? complement[i] : 1)),
    logDensity: (values) =>
      values.map((value, i) => Math.log(value === 1 ? p[i] : value === 0 ? complement[i] : 0)),
    // For an indicator, this is the Brier score.
    crps: (values) => values.map((value, i) => (value - p[i]) ** 2),
  };
}

/**
 * The prediction of a class, from a row of probabilities for each row. It has an indicator for each class,
 * or by default with two classes, only that of the second.
 */
export function classPredictive(probabilities: Matrix, perClass = probabilities.cols > 2): Predictive {
  const { data } = probabilities;
  return perClass
    ? indicators(
        data,
        data.map((each) => Math.max(0, 1 - each)),
      )
    : indicators(columnOf(probabilities, 1), columnOf(probabilities, 0));
}

/** The most probable class of each row. Of equally probable ones it is the first. */
export function likeliestClasses({ rows, cols, data }: Matrix): Int32Array {
  return Int32Array.from({ length: rows }, (_, i) => {
    const own = data.subarray(i * cols, (i + 1) * cols);
    return own.indexOf(Math.max(...own));
  });
}

/** What a classifier says of some rows. Each matrix has a row per row and a column per class. */
export interface ClassPrediction {
  /** The most probable class of each row: its place among the classes, and its name. */
  readonly labels: Int32Array;
  readonly classes: readonly string[];
  readonly probabilities: Matrix;
  /** The ends of the central interval of each probability. */
  readonly lower: Matrix;
  readonly upper: Matrix;
}

/** `ends` are for every class, or for only the second of two. Without `names`, a class is called by its place. */
export function classPrediction(
  probabilities: Matrix,
  names: readonly string[] | undefined,
  ends: Readonly<Record<"lower" | "upper", Float64Array>>,
): ClassPrediction {
  const labels = likeliestClasses(probabilities);
  const whole = (own: Float64Array, other: Float64Array): Matrix =>
    own.length === probabilities.data.length
      ? { ...probabilities, data: own }
      : sideBySide([other.map((p) => 1 - p), own]);
  return {
    labels,
    classes: Array.from(labels, (label) => names?.[label] ?? `${label}`),
    probabilities,
    lower: whole(ends.lower, ends.upper),
    upper: whole(ends.upper, ends.lower),
  };
}

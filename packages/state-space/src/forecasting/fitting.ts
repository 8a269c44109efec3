import { studentT } from "@covary/distributions";
import { type ArimaForm, arimaSize, conditionalResiduals, exactResiduals, filterArima } from "./arima.ts";
import { lineThrough, patternAt } from "./decompose.ts";
import { aiccOf, errorRows, type Problem, type Solution, solve } from "./least-squares.ts";
import { formSize, knownPart, less, type Member, type Rows, type Shape } from "./member.ts";
import { filterSmoothing, type SmoothingForm, smoothingPriors } from "./smoothing.ts";

/** A shape with its estimates. */
export interface Fitted extends Shape, Solution {
  readonly aicc: number;
  /** The mean square of its innovations. */
  readonly variance: number;
}

/** On the atanh of a partial autocorrelation. It keeps a short series off the unit circle. */
export const ARMA_PRIOR_SD = 1.5;

/** `sd` is that of the prior of each ARMA value. */
export function arimaProblem(
  shape: Shape & { form: ArimaForm },
  rows: Rows,
  isExact: boolean,
  sd: number,
  start?: Float64Array,
): Problem {
  const { form, constant } = shape;
  const centres = new Float64Array(arimaSize(form) + Number(constant !== undefined) + rows.columns.length);
  return {
    start: start ?? centres,
    centres,
    precisions: centres.map((_, k) => (k < arimaSize(form) ? sd ** -2 : 0)),
    residuals(values) {
      const rest = less(rows.z, knownPart(shape, values, rows));
      return isExact
        ? exactResiduals(filterArima(form, values, rest), rest).residuals
        : conditionalResiduals(form, values, rest);
    },
  };
}

/** `variance` undoes the scaling of exact residuals. */
export function fittedArima(
  shape: Shape & { form: ArimaForm },
  rows: Rows,
  solution: Solution,
  isExact: boolean,
): Fitted {
  const { values, squares, count } = solution;
  const rest = less(rows.z, knownPart(shape, values, rows));
  const scale = isExact ? exactResiduals(filterArima(shape.form, values, rest), rest).scale : 1;
  return {
    ...shape,
    ...solution,
    aicc: aiccOf(solution, values.length + 1),
    variance: squares / count / scale ** 2,
  };
}

export function fitArima(
  shape: Shape & { form: ArimaForm },
  rows: Rows,
  isExact: boolean,
  start?: Float64Array,
): Fitted {
  return fittedArima(
    shape,
    rows,
    solve(arimaProblem(shape, rows, isExact, ARMA_PRIOR_SD, start), 0.01, 25),
    isExact,
  );
}

/** With `drift`, the series moves by that much a row, which is not learned. */
export function fitSmoothing(
  form: SmoothingForm,
  patterns: Shape["patterns"],
  { z }: Rows,
  drift?: number,
): Fitted {
  const rest = z.map((value, t) => value - patternAt(patterns, t) - (drift ?? 0) * t);
  const priors = smoothingPriors(form);
  const centres = Float64Array.from(priors, ([, centre]) => centre);
  const [level, slope] = lineThrough(rest.subarray(0, Math.max(10, rest.findIndex(Number.isFinite) + 10)));
  const from = (alpha: number): Solution =>
    solve(
      {
        start: centres.map((centre, k) => ({ level: level - slope, slope, alpha })[priors[k][0]] ?? centre),
        centres,
        precisions: Float64Array.from(priors, ([, , sd]) => sd ** -2),
        residuals(values) {
          const { mean, variance } = filterSmoothing(form, values, rest);
          return exactResiduals({ mean, variance }, rest).residuals;
        },
      },
      0.01,
      25,
    );
  // A level that follows the data and one that stays put can both be peaks.
  const solution = [from(1), from(-2.5)].reduce((a, b) => (b.squares < a.squares ? b : a));
  const { scale } = exactResiduals(filterSmoothing(form, solution.values, rest), rest);
  return {
    ...solution,
    ...{
      form,
      patterns,
      aicc: aiccOf(solution, centres.length + 1),
      variance: solution.squares / solution.count / scale ** 2,
    },
    ...(drift !== undefined && { constant: "drift", values: Float64Array.of(...solution.values, drift) }),
  };
}

/** Estimates of further values, such as the coefficients of columns, which all the members share. */
export interface Shared {
  readonly values: Float64Array;
  readonly errors: readonly Float64Array[];
  /** For each error, its mean effect on the rows that the members learn from. A member's own level would have taken that up. */
  readonly offsets: readonly number[];
}

/** The variance allows for what was estimated, and is widened to give the 95% interval of Student's t. */
export function memberOf(
  fitted: Fitted,
  about: Pick<Member, "name" | "weight" | "scale">,
  shared: Shared,
): Member {
  const { form, patterns, constant, values, information, count } = fitted;
  const free =
    values.length + shared.values.length + patterns.reduce((sum, { length }) => Math.max(sum, length - 1), 0);
  const degrees = Math.max(2, count / 4, count - free);
  const widening = (studentT(degrees, 0, 1).quantile(0.975) / 1.96) ** 2 * Math.max(1, count / degrees);
  const all = Float64Array.of(...values, ...shared.values);
  const padded = (error: Float64Array, offset: number): Float64Array =>
    all.map((_, k) => error[k - offset] ?? 0);
  const own = (errorRows(information) ?? []).map((error) =>
    padded(
      error.map((value) => value * Math.sqrt(widening)),
      0,
    ),
  );
  const level = form.kind === "smoothing" ? 0 : constant === "mean" ? formSize(form) : -1;
  const ofShared = shared.errors.map((error, j) =>
    padded(error, values.length).map((value, k) => (k === level ? -shared.offsets[j] : value)),
  );
  // A drift that was not learned is taken to be as uncertain as it is large.
  const ofDrift = information.rows < values.length ? [padded(values.slice(-1), formSize(form))] : [];
  return {
    ...about,
    ...{ form, patterns, values: all, variance: fitted.variance * widening, stretch: 1, noise: 0 },
    ...(constant && { constant }),
    errors: [...own, ...ofDrift, ...ofShared],
  };
}

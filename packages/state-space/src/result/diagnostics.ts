import { evaluate, special } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { momentsOf } from "../series.ts";

/** A curve that should stay within `band` of its centre. It passes if 95% of it does. */
export interface Check {
  readonly x: Float64Array;
  readonly values: Float64Array;
  readonly band: number;
  readonly passes: boolean;
}

/** Of d = y − ŷ, one step ahead. */
export interface Errors {
  readonly rmse: number;
  readonly mae: number;
  /** The largest |d|. */
  readonly mad: number;
  /** ‖d‖ / (‖y‖ + ‖ŷ‖) */
  readonly ned: number;
  /** The mean of |d| / (|y| + |ŷ|), in percent. */
  readonly smape: number;
  /** 1 − ‖d‖ / ‖y − ȳ‖, or null for a constant series. */
  readonly fit: number | null;
}

/** Of one output, at the rows that have it. */
export interface Residuals {
  readonly times: Float64Array;
  /** The errors one step ahead, over their sd. */
  readonly standardised: Float64Array;
  readonly sd: Float64Array;
  readonly autocorrelation: Check;
  /** With each input's earlier values. */
  readonly crossCorrelation: Readonly<Record<string, Check>>;
  /** The cumulated periodogram, which should follow the diagonal. */
  readonly periodogram: Check;
  readonly errors: Errors;
}

/** The periodogram takes time in the square of this. */
const MOST_SPECTRAL = 8192;

const checkOf = (x: Float64Array, values: Float64Array, band: number, centre = (_: number) => 0): Check => ({
  x,
  values,
  band,
  passes: values.filter((value, i) => Math.abs(value - centre(x[i])) <= band).length >= 0.95 * values.length,
});

function correlation(later: Float64Array, earlier: Float64Array, firstLag: number): Check {
  const [a, b] = [later, earlier].map((values) => {
    const { mean, sd } = momentsOf(values);
    return values.map((value) => (sd > 0 ? (value - mean) / sd : 0));
  });
  const lags = Float64Array.from({ length: Math.min(a.length - 1, 40) }, (_, k) => k + firstLag);
  return checkOf(
    lags,
    lags.map((lag) => a.subarray(lag).reduce((sum, value, i) => sum + value * b[i], 0) / a.length),
    1.96 / Math.sqrt(a.length),
  );
}

function periodogram(all: Float64Array): Check {
  const values = all.subarray(-MOST_SPECTRAL);
  const [n, m] = [values.length, Math.floor((values.length - 1) / 2)];
  const [cosines, sines] = [Math.cos, Math.sin].map((wave) =>
    values.map((_, i) => wave((2 * Math.PI * i) / n)),
  );
  const totals = new Float64Array(m);
  for (let k = 1; k <= m; k++) {
    let [real, imaginary] = [0, 0];
    for (let i = 0, at = 0; i < n; i++, at = (at + k) % n) {
      real += values[i] * cosines[at];
      imaginary += values[i] * sines[at];
    }
    totals[k - 1] = (totals[k - 2] ?? 0) + real * real + imaginary * imaginary;
  }
  const band = 1.358 / (Math.sqrt(m) + 0.12 + 0.11 / Math.sqrt(m));
  return checkOf(
    totals.map((_, k) => (2 * (k + 1)) / n),
    totals.map((total) => total / (totals[m - 1] || 1)),
    band,
    (x) => x,
  );
}

export function residualsOf(
  times: Float64Array,
  y: Float64Array,
  mean: Float64Array,
  sd: Float64Array,
  inputs: ReadonlyArray<readonly [string, Float64Array]>,
): Residuals {
  const present = (values: Float64Array): Float64Array => values.filter((_, i) => !Number.isNaN(y[i]));
  const [seen, predicted, spread] = [y, mean, sd].map(present);
  const gaps = seen.map((value, i) => value - predicted[i]);
  const standardised = gaps.map((gap, i) => (gap === 0 ? 0 : gap / spread[i]));
  const [average, rms] = [
    (values: Float64Array) => momentsOf(values).mean,
    (values: Float64Array) => Math.sqrt(momentsOf(values.map((value) => value * value)).mean),
  ];
  const own = momentsOf(seen).sd;
  return {
    times: present(times),
    standardised,
    sd: spread,
    autocorrelation: correlation(standardised, standardised, 1),
    crossCorrelation: Object.fromEntries(
      inputs.map(([name, values]) => [name, correlation(standardised, present(values), 0)]),
    ),
    periodogram: periodogram(standardised),
    errors: {
      rmse: rms(gaps),
      mae: average(gaps.map(Math.abs)),
      mad: gaps.reduce((most, gap) => Math.max(most, Math.abs(gap)), 0),
      ned: rms(gaps) / (rms(seen) + rms(predicted)) || 0,
      smape:
        100 *
        average(gaps.map((gap, i) => Math.abs(gap) / (Math.abs(seen[i]) + Math.abs(predicted[i])) || 0)),
      fit: own > 0 ? 1 - rms(gaps) / own : null,
    },
  };
}

export interface Likelihood {
  readonly logLikelihood: number;
  /** The numbers of free parameters, and of values that the likelihood covers. */
  readonly free: number;
  readonly count: number;
  readonly aic: number;
}

/** Tests a model against a larger one that holds it. Where the smaller puts a parameter on its bound, the p-value is too high. */
export function likelihoodRatio(
  smaller: { likelihood(): Likelihood },
  larger: { likelihood(): Likelihood },
): { statistic: number; degrees: number; pValue: number } {
  const [a, b] = [smaller.likelihood(), larger.likelihood()];
  if (a.count !== b.count || a.free >= b.free)
    throw new CovaryError(
      "invalid-option",
      `The fits have ${a.free} and ${b.free} parameters, for ${a.count} and ${b.count} values. Fit both to the same values, and give the smaller model first.`,
    );
  const [statistic, degrees] = [Math.max(0, 2 * (b.logLikelihood - a.logLikelihood)), b.free - a.free];
  return { statistic, degrees, pValue: evaluate(special.gammaQ(degrees / 2, statistic / 2))[0] };
}

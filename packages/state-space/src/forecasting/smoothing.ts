// Exponential smoothing with additive errors and several seasons. Hyndman, Koehler, Ord and Snyder (2008); Taylor (2003), J. Oper. Res. Soc. 54(8).

import type { OneStep } from "./arima.ts";

/** Plain data. Its values are those of `smoothingPriors`. Its seasons start at 0, and are changes to a fixed pattern. */
export interface SmoothingForm {
  readonly kind: "smoothing";
  readonly trend: "none" | "damped" | "linear";
  readonly periods: readonly number[];
  /** Whether its errors are AR(1), as those of frequent measurements are. */
  readonly hasMemory: boolean;
}

const DAMPING = [0.8, 0.98];

const logistic = (value: number): number => 1 / (1 + Math.exp(-value));

/** The name of each value, with the centre and the sd of a wide prior on it. The first level and slope have none. */
export function smoothingPriors({
  trend,
  periods,
  hasMemory,
}: SmoothingForm): Array<readonly [string, number, number]> {
  return [
    ["level", 0, Infinity],
    ["alpha", 0, 2.5],
    ...(trend === "none"
      ? []
      : ([
          ["slope", 0, Infinity],
          ["beta", -2.5, 2],
        ] as const)),
    ...(trend === "damped" ? [["phi", 1, 1.5] as const] : []),
    ...periods.map((period) => [`gamma${periods.length > 1 ? period : ""}`, -2, 2] as const),
    ...(hasMemory ? [["rho", 0, 1.5] as const] : []),
  ];
}

/** The parameters in their own ranges: 0 < β < α < 1, and the γ sum to less than 1 − α. */
export function smoothingParameters({ trend, periods, hasMemory }: SmoothingForm, values: Float64Array) {
  let end = 0;
  const level = values[end++];
  const alpha = logistic(values[end++]);
  const slope = trend === "none" ? 0 : values[end++];
  const beta = trend === "none" ? 0 : alpha * logistic(values[end++]);
  const phi = trend === "damped" ? DAMPING[0] + (DAMPING[1] - DAMPING[0]) * logistic(values[end++]) : 1;
  const gammas = periods.map(() => ((1 - alpha) / periods.length) * logistic(values[end++]));
  return { level, alpha, slope, beta, phi, gammas, rho: hasMemory ? Math.tanh(values[end]) : 0 };
}

/** A missing value is replaced by its forecast. With `from`, the level and the slope start there. Also gives the last slope. */
export function filterSmoothing(
  form: SmoothingForm,
  values: Float64Array,
  z: Float64Array,
  from?: { readonly level: number; readonly slope: number },
): OneStep & { readonly slope: number } {
  const { periods } = form;
  const parameters = smoothingParameters(form, values);
  const { alpha, beta, phi, gammas, rho } = parameters;
  let { level, slope } = from ?? parameters;
  const seasons = periods.map((period) => new Float64Array(period));
  const [mean, variance] = [new Float64Array(z.length), new Float64Array(z.length)];
  const longest = { sums: [1], weight: 1, damped: 0 };
  let error = 0;
  let gap = 0;
  let lastSlope = slope;
  for (let t = 0; t < z.length; t++) {
    slope *= phi;
    level += slope;
    let structural = level;
    for (let k = 0; k < periods.length; k++) structural += seasons[k][t % periods[k]];
    mean[t] = structural + rho * error;
    if (gap === longest.sums.length) {
      const weight = impulseAt(gap, periods, parameters, longest);
      longest.sums.push(longest.sums[gap - 1] + weight * weight);
    }
    variance[t] = longest.sums[gap];
    const isSeen = !Number.isNaN(z[t]);
    gap = isSeen ? 0 : gap + 1;
    error = isSeen ? z[t] - structural : rho * error;
    level += alpha * error;
    slope += beta * error;
    for (let k = 0; k < periods.length; k++) seasons[k][t % periods[k]] += gammas[k] * error;
    if (isSeen) lastSlope = slope;
  }
  return { mean, variance, slope: lastSlope };
}

/** The effect of an innovation `lag` rows later. It must be asked for each lag in turn. */
function impulseAt(
  lag: number,
  periods: readonly number[],
  { alpha, beta, phi, gammas, rho }: ReturnType<typeof smoothingParameters>,
  memory: { weight: number; damped: number },
): number {
  memory.damped = phi * (memory.damped + 1);
  const direct = periods.reduce(
    (sum, period, k) => sum + (lag % period === 0 ? gammas[k] : 0),
    alpha + beta * memory.damped,
  );
  memory.weight = direct + rho * memory.weight;
  return memory.weight;
}

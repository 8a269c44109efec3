// Hyndman and Khandakar (2008), Automatic time series forecasting, J. Stat. Softw. 27(3).

import { changesOf, momentsOf } from "../series.ts";
import { type ArimaForm, isQuick } from "./arima.ts";
import { decompose, patternAt } from "./decompose.ts";
import { type Fitted, fitArima } from "./fitting.ts";
import type { Rows, Shape } from "./member.ts";

/** A longer season is a fixed pattern, since the filter's time grows with its square. */
const LONGEST_PERIOD = 24;
/** The 5% point of the KPSS statistic, and the strength from which a season is differenced. */
const KPSS_LIMIT = 0.463;
const STRONG = 0.64;
const MOST_ORDERS = [3, 3, 1, 1];
const MOST_TRIED = 40;
const KEPT = 3;

/** Kwiatkowski, Phillips, Schmidt and Shin (1992): whether the level of a series wanders. */
function wanders(series: Float64Array): boolean {
  const seen = series.filter(Number.isFinite);
  const { mean, sd } = momentsOf(seen);
  if (seen.length < 5 || sd < 1e-9) return false;
  const lags = Math.floor((3 * Math.sqrt(seen.length)) / 13);
  let [running, squares, variance] = [0, 0, 0];
  for (const [t, value] of seen.entries()) {
    running += value - mean;
    squares += running ** 2;
    for (let lag = 0; lag <= Math.min(lags, t); lag++)
      variance += (lag > 0 ? 2 : 1) * (1 - lag / (lags + 1)) * (value - mean) * (seen[t - lag] - mean);
  }
  return squares / seen.length / variance > KPSS_LIMIT;
}

function isStrong(z: Float64Array, period: number): boolean {
  const { patterns, remainder } = decompose(z, [period]);
  const [left, whole] = [remainder, remainder.map((value, t) => value + patternAt(patterns, t))].map(
    (each) => momentsOf(each.filter(Number.isFinite)).sd ** 2,
  );
  return 1 - left / whole > STRONG;
}

/** The best few models by a stepwise search on conditional sums of squares, each then fitted exactly where that is quick. The seasonal terms have the `given` period, or else that of the shortest pattern. */
export function searchArima(
  rows: Rows,
  patterns: Shape["patterns"],
  given?: number,
): Array<Fitted & { form: ArimaForm }> {
  const { z } = rows;
  const period =
    given ??
    (patterns[0]?.length <= LONGEST_PERIOD && z.length >= 3 * patterns[0].length ? patterns[0].length : 1);
  const isDifferenced = period > 1 && patterns.length <= 1 && z.length >= 2 * period && isStrong(z, period);
  let rest: Float64Array = isDifferenced
    ? z.subarray(period).map((value, t) => value - z[t])
    : z.map((value, t) => value - patternAt(patterns, t));
  let d = 0;
  for (; d + Number(isDifferenced) < 2 && wanders(rest); d++) rest = changesOf(rest);
  const constant = (["mean", "drift", undefined] as const)[d + Number(isDifferenced)];

  const tried = new Map<string, Fitted & { form: ArimaForm }>();
  const attempt = (orders: readonly number[]): void => {
    const [p, q, sp, sq, hasConstant] = orders;
    const isAllowed = MOST_ORDERS.every(
      (most, k) => orders[k] >= 0 && orders[k] <= (k > 1 && period === 1 ? 0 : most),
    );
    const isSmall = p + q + sp + sq <= Math.min(5, rest.length / 6);
    if (!isAllowed || !isSmall || tried.has(`${orders}`) || tried.size >= MOST_TRIED) return;
    if (hasConstant ? !constant : constant === "mean") return;
    const form: ArimaForm = {
      kind: "arima",
      order: [p, d, q],
      seasonal: [sp, Number(isDifferenced), sq],
      period,
    };
    const shape = {
      form,
      patterns: isDifferenced ? [] : patterns,
      constant: hasConstant ? constant : undefined,
    };
    tried.set(`${orders}`, { ...fitArima(shape, rows, false), form });
  };
  const ranked = () => [...tried].sort(([, a], [, b]) => a.aicc - b.aicc || 0);
  const s = Number(period > 1);
  for (const orders of [
    [0, 0, 0, 0],
    [1, 0, s, 0],
    [0, 1, 0, s],
    [1, 1, 0, s],
    [2, 2, 0, s],
  ])
    for (const hasConstant of [1, 0]) attempt([...orders, hasConstant]);
  for (let best = ""; best !== ranked()[0][0]; ) {
    [[best]] = ranked();
    const orders = best.split(",").map(Number);
    for (const step of [1, -1]) {
      for (const k of MOST_ORDERS.keys()) attempt(orders.with(k, orders[k] + step));
      attempt(orders.map((order, k) => order + (k < 2 ? step : 0)));
    }
    attempt(orders.with(4, 1 - orders[4]));
  }
  const best = ranked()
    .slice(0, KEPT)
    .map(([, fitted]) => fitted);
  if (!best.every(({ form }) => isQuick(form, z.length))) return best;
  return best.map(({ form, patterns: own, constant: level, values }) => ({
    ...fitArima({ form, patterns: own, constant: level }, rows, true, values),
    form,
  }));
}

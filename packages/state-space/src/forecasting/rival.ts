// The seasonal naive forecast, which a model should beat.

import type { Warning } from "@covary/core";
import { brief, warning } from "@covary/core/internal";
import { momentsOf } from "../series.ts";
import type { FoundSeason } from "./seasons.ts";

/** The latest value at the same phase before the origin, or else the latest of all. */
export function seasonalNaive(y: Float64Array, origin: number, row: number, period: number): number {
  for (let t = row - period * Math.ceil((row - origin + 1) / period); t >= 0; t -= period)
    if (!Number.isNaN(y[t])) return y[t];
  return y.subarray(0, origin).findLast(Number.isFinite) ?? Number.NaN;
}

/** The longest season of whole rows, or else the shortest of any, rounded. */
export const rivalPeriod = (seasons: readonly FoundSeason[]): number =>
  Math.round((seasons.findLast(({ harmonics }) => !harmonics) ?? seasons[0])?.rows ?? 1);

export const rivalName = (period: number): string =>
  period > 1 ? `repeating the last ${period} steps` : "repeating the last value";

/** One forecast's absolute error, and the rival's. */
export interface Contest {
  readonly origin: number;
  readonly error: number;
  readonly rival: number;
}

/** A model loses if its errors are this many times the rival's, and larger from two thirds of the origins. Less is often chance. */
const LOSING = 1.1;

export function losesToRival(contests: readonly Contest[], period: number, y: Float64Array): Warning[] {
  const margins = new Map<number, number>();
  for (const { origin, error, rival } of contests)
    margins.set(origin, (margins.get(origin) ?? 0) + error - rival);
  const [error, rival] = (["error", "rival"] as const).map(
    (key) => contests.reduce((sum, each) => sum + each[key], 0) / contests.length,
  );
  const lost = [...margins.values()].filter((margin) => margin > 0).length;
  // Rounding must not make a loser of an exact fit.
  const { mean, sd } = momentsOf(y.filter(Number.isFinite));
  if (
    !(
      error > LOSING * rival + sd / 1000 + Math.abs(mean) / 1e9 &&
      margins.size >= 3 &&
      3 * lost >= 2 * margins.size
    )
  )
    return [];
  return [
    warning(
      "loses-to-rival",
      `From ${margins.size} earlier origins, the forecast is off by ${brief(error)} on average, and ${rivalName(period)} by only ${brief(rival)}.`,
      "Look for a season, an event or a change of level that the model lacks.",
    ),
  ];
}

// Which seasons a series shows.

import { evaluate, special } from "@covary/autodiff";
import { type Calendar, type Season, seasonOfRows, seasonsGiven, seasonsOf } from "../calendar/calendar.ts";
import { changesOf } from "../series.ts";
import { bridged, decompose, movingAverage, patternAt, phaseMeans } from "./decompose.ts";
import { rangeOf, scaleFor, transformOf } from "./scale.ts";

/** A season of whole rows has a value for each phase. Any other is a sum of `harmonics` waves. */
export interface FoundSeason extends Season {
  readonly harmonics?: number;
}

const SIGNIFICANCE = 0.02;
const KEPT_CYCLES = 6;
const MOST_HARMONICS = 12;
/** A longer season has too few cycles for a value at each phase. */
const LONGEST_PATTERN = 2100;

function squaresOf(values: Float64Array): number {
  let sum = 0;
  for (let t = 0; t < values.length; t++) sum += values[t] ** 2 || 0;
  return sum;
}

function correlationAt(values: Float64Array, lag: number): number {
  let sum = 0;
  for (let t = lag; t < values.length; t++) sum += values[t] * values[t - lag] || 0;
  return sum / squaresOf(values) || 0;
}

/** Less what an AR(1) of the remainder would predict, so that a test may take the rows as independent. */
function whitened(values: Float64Array, remainder: Float64Array): Float64Array {
  const rho = Math.max(0, correlationAt(remainder, 1));
  return values.map((value, t) => value - rho * (values[t - 1] ?? value));
}

/** The F statistic of a pattern in what the trend and the shorter seasons leave, with its p-value. */
function patternTest(
  z: Float64Array,
  shorter: readonly number[],
  period: number,
): { statistic: number; pValue: number } {
  const { patterns, remainder } = decompose(z, [...shorter, period]);
  const rest = whitened(
    remainder.map((value, t) => value + patternAt(patterns.slice(-1), t)),
    remainder,
  );
  const means = phaseMeans(rest, period);
  const within = squaresOf(rest.map((value, t) => value - means[t % period]));
  const count = rest.filter(Number.isFinite).length;
  const degrees = period - Math.max(1, ...shorter.filter((each) => period % each === 0));
  const left = count - period - count / period;
  const statistic = (squaresOf(rest) - within) / degrees / ((within + 1e-18 * count) / left);
  if (!(left >= 1 && statistic > 0)) return { statistic: 0, pValue: 1 };
  // Paulson's normal approximation to the F distribution.
  const [a, b, root] = [2 / (9 * degrees), 2 / (9 * left), Math.cbrt(statistic)];
  const score = ((1 - b) * root - (1 - a)) / Math.sqrt(a + b * root * root);
  return { statistic, pValue: evaluate(special.normalCdf(-score))[0] };
}

/** How many waves of a period stand out by the Bayesian information criterion. */
function harmonicsOf(z: Float64Array, shorter: readonly number[], period: number): number {
  const { patterns } = decompose(z, shorter, Math.round(period));
  const adjusted = z.map((value, t) => value - patternAt(patterns, t));
  const trend = movingAverage(bridged(adjusted), Math.round(period));
  const detrended = adjusted.map((value, t) => value - trend[t]);
  const count = detrended.filter(Number.isFinite).length;
  const waves = (values: Float64Array, k: number): Float64Array => {
    const angle = (2 * Math.PI * k) / period;
    const [a, b] = [Math.cos, Math.sin].map(
      (wave) => (2 * values.reduce((sum, value, t) => sum + (value * wave(angle * t) || 0), 0)) / count,
    );
    return values.map((value, t) => value - a * Math.cos(angle * t) - b * Math.sin(angle * t));
  };
  const most = Math.min(MOST_HARMONICS, Math.floor((period - 0.5) / 2));
  let remainder: Float64Array = detrended;
  for (let k = 1; k <= Math.min(most, 3); k++) remainder = waves(remainder, k);
  let rest = whitened(detrended, remainder);
  const criteria = [count * Math.log(squaresOf(rest))];
  for (let k = 1; k <= most; k++) {
    rest = waves(rest, k);
    criteria.push(count * Math.log(squaresOf(rest)) + 2 * k * Math.log(count));
  }
  return Math.max(0, criteria.indexOf(Math.min(...criteria)));
}

/** Without a calendar: the first lag at which the changes correlate nearly as well as at any, if they clearly do. */
function periodByCorrelation(z: Float64Array): number | undefined {
  const recent = z.subarray(-3000);
  const most = Math.min(400, Math.floor(recent.length / 3));
  const changes = changesOf(recent);
  const mean = changes.reduce((sum, value) => sum + (value || 0), 0) / changes.length;
  const centred = changes.map((value) => value - mean);
  const correlations = Array.from({ length: most + 2 }, (_, lag) => correlationAt(centred, lag));
  const peaks = correlations.map((value, lag) =>
    lag >= 2 && lag <= most && value > correlations[lag - 1] && value >= correlations[lag + 1] ? value : 0,
  );
  const highest = Math.max(...peaks);
  if (!(highest > Math.max(0.25, 3.3 / Math.sqrt(recent.length)))) return undefined;
  const period = peaks.findIndex((value) => value > 0.8 * highest);
  // A cycle, such as that of sunspots, drifts out of phase, and a season does not.
  const [near, far] = [1, Math.min(KEPT_CYCLES, Math.floor(recent.length / 2 / period))].map(
    (cycles) => correlationAt(centred, cycles * period) / (changes.length - cycles * period),
  );
  return far > 0.55 * near ? period : undefined;
}

/** Of the candidates that the series holds twice over, those that it shows. With `isGiven`, it keeps all that it holds once. */
export function findSeasons(z: Float64Array, candidates: readonly Season[], isGiven: boolean): FoundSeason[] {
  const found: FoundSeason[] = [];
  for (const season of candidates.toSorted((a, b) => a.rows - b.rows)) {
    const { rows } = season;
    if ((!isGiven && z.length < 2 * rows) || found.some((each) => each.rows === rows)) continue;
    const shorter = found.flatMap((each) => (each.harmonics ? [] : each.rows));
    if (Number.isInteger(rows) && rows <= LONGEST_PATTERN) {
      if (isGiven || patternTest(z, shorter, rows).pValue < SIGNIFICANCE) found.push(season);
      continue;
    }
    const harmonics = Math.max(Number(isGiven), harmonicsOf(z, shorter, rows));
    if (harmonics > 0) found.push({ ...season, harmonics });
  }
  return found;
}

/** Each pattern, shrunk by the share of it that is noise. Miller and Williams (2003), Int. J. Forecast. 19(4). */
export function shrunkPatterns(z: Float64Array, periods: readonly number[]): Float64Array[] {
  if (periods.length === 0) return [];
  return decompose(z, periods).patterns.map((pattern, k) => {
    const { statistic } = patternTest(z, periods.slice(0, k), periods[k]);
    return pattern.map((value) => value * (statistic > 0 ? Math.max(0, 1 - 1 / statistic) : 1));
  });
}

/**
 * The seasons of the given `periods`, or else those of the calendar that the series shows on its own scale or on the log
 * scale. Times that are numbers may have any period. `unit` is that of dates.
 */
export function seasonsFound(
  y: Float64Array,
  calendar: Calendar,
  unit: number | undefined,
  periods?: readonly number[],
): FoundSeason[] {
  const range = rangeOf(y);
  const [own, logged] = (range === "positive" ? [1, 0] : [1]).map((lambda) => {
    const z = y.map(transformOf(scaleFor(y, lambda, range)).forward);
    if (periods) return findSeasons(z, seasonsGiven(calendar, periods, unit), true);
    const found = findSeasons(z, seasonsOf(calendar, unit !== undefined), false);
    const rows = found.length === 0 && unit === undefined ? periodByCorrelation(z) : undefined;
    // A long period may be a day, which comes with a week.
    return rows
      ? findSeasons(
          z,
          [rows, ...(rows >= 24 ? [7 * rows] : [])].map((each) => seasonOfRows(calendar, each, false)),
          false,
        )
      : found;
  });
  return logged && logged.length > own.length ? logged : own;
}

// The classical decomposition, by moving averages, with any values missing.

import { dot } from "@covary/linalg/internal";

/** The least-squares line through the values that are there: its value at row 0, and its slope. */
export function lineThrough(z: Float64Array): [level: number, slope: number] {
  const rows = Float64Array.from(z.keys()).filter((t) => !Number.isNaN(z[t]));
  const values = rows.map((t) => z[t]);
  const [row, mean] = [rows, values].map((each) => each.reduce((a, b) => a + b, 0) / each.length);
  const centred = rows.map((t) => t - row);
  const slope = dot(centred, values) / dot(centred, centred) || 0;
  return [mean - slope * row || 0, slope];
}

/** Straight lines across the gaps, and level beyond the ends. */
export function bridged(z: Float64Array): Float64Array {
  const filled = z.slice();
  for (let t = 0, before = -1; t <= z.length; t++) {
    if (Number.isNaN(z[t])) continue;
    const [from, to] = [z[before] ?? z[t] ?? 0, z[t] ?? z[before] ?? 0];
    for (let i = before + 1; i < t; i++) filled[i] = from + ((to - from) * (i - before)) / (t - before);
    before = t;
  }
  return filled;
}

/** A centred mean over `width` rows, with halves at its ends if that is even. Near the ends it goes on along a line through the nearest ones. */
export function movingAverage(z: Float64Array, width: number): Float64Array {
  const half = Math.min(width >> 1, (z.length - 1) >> 1);
  const ends = width % 2 === 0 && half === width / 2 ? 0.5 : 0;
  const sums = new Float64Array(z.length + 1);
  for (let t = 0; t < z.length; t++) sums[t + 1] = sums[t] + z[t];
  const mean = new Float64Array(z.length);
  const last = z.length - 1 - half;
  for (let t = half; t <= last; t++)
    mean[t] =
      (sums[t + half + 1] - sums[t - half] - ends * (z[t - half] + z[t + half])) / (2 * half + 1 - 2 * ends);
  const reach = Math.min(2 * half, last - half);
  for (let k = 1; k <= half; k++) {
    mean[half - k] = mean[half] - (k * (mean[half + reach] - mean[half])) / (reach || 1);
    mean[last + k] = mean[last] + (k * (mean[last] - mean[last - reach])) / (reach || 1);
  }
  return mean;
}

/** The mean at each phase, less the mean of those. A phase with no value has 0. */
export function phaseMeans(z: Float64Array, period: number): Float64Array {
  const [sums, counts] = [new Float64Array(period), new Float64Array(period)];
  for (let t = 0; t < z.length; t++) {
    if (Number.isNaN(z[t])) continue;
    sums[t % period] += z[t];
    counts[t % period]++;
  }
  const means = sums.map((sum, k) => sum / counts[k]);
  const seen = means.filter(Number.isFinite);
  const centre = seen.reduce((a, b) => a + b, 0) / seen.length;
  return means.map((mean) => mean - centre || 0);
}

/** The sum of some patterns at a row, which may be before the first. */
export function patternAt(patterns: readonly Float64Array[], row: number): number {
  let sum = 0;
  for (const pattern of patterns) sum += pattern[((row % pattern.length) + pattern.length) % pattern.length];
  return sum;
}

export interface Decomposition {
  readonly trend: Float64Array;
  /** For each period, its value at each phase. */
  readonly patterns: readonly Float64Array[];
  readonly remainder: Float64Array;
}

/** The periods are whole and rising. The trend is the mean over the longest, or over `width`. */
export function decompose(
  z: Float64Array,
  periods: readonly number[],
  width = Math.max(...periods),
): Decomposition {
  let patterns: Float64Array[] = [];
  let trend = z;
  let remainder = z;
  // A gap is bridged better once the seasons are known.
  for (let round = z.some(Number.isNaN) && periods.length > 0 ? 3 : 1; round > 0; round--) {
    const known = patterns;
    trend = movingAverage(bridged(z.map((value, t) => value - patternAt(known, t))), width);
    remainder = z.map((value, t) => value - trend[t]);
    patterns = periods.map((period) => {
      const pattern = phaseMeans(remainder, period);
      remainder = remainder.map((value, t) => value - pattern[t % period]);
      return pattern;
    });
  }
  return { trend, patterns, remainder };
}

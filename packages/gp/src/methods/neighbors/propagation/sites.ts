// Expectation propagation replaces each row's likelihood by a Gaussian site, exp(shift · f − precision · f² / 2), where
// f is the predictor less the mean's offset. The sites at one location multiply into one noisy observation there.

import { type Matrix, zeros } from "@covary/core";
import { perObject } from "@covary/core/internal";
import { inSharedMemory } from "@covary/parallel/internal";
import { columnsAt } from "../../../data/mean.ts";
import { groupRows } from "../../../data/sites.ts";
import type { TrainingSet } from "../../../data/training-set.ts";
import { detrend, type Moments } from "../../../data/trend.ts";

/** A row per row, or per location, and a column per predictor. */
export type GaussianSites = Readonly<Record<"precisions" | "shifts", Float64Array>>;

/** The places at which the rows are pooled. */
export interface Locations {
  readonly x: Matrix;
  /** A column of zeros for each predictor, and then the mean's basis. */
  readonly columns: Matrix;
  /** Each row's location, numbered as they appear. Undefined if every row has its own. */
  readonly of: Int32Array | undefined;
}

/** Each location is the mean of its rows. */
export function locationsAt({ x, columns, mean }: TrainingSet, of: Int32Array | undefined): Locations {
  if (!of) return { x, columns, of };
  const { rows, cols, data } = zeros(of.reduce((a, b) => Math.max(a, b)) + 1, x.cols);
  const counts = new Int32Array(rows);
  // As a running mean, so that a value which all the rows share, such as a label, stays exact.
  for (let i = 0; i < of.length; i++) {
    counts[of[i]]++;
    for (let j = 0, at = of[i] * cols; j < cols; j++, at++)
      data[at] += (x.data[i * cols + j] - data[at]) / counts[of[i]];
  }
  const points = inSharedMemory({ rows, cols, data });
  return { x: points, columns: columnsAt(mean, points), of };
}

export const distinctLocations = perObject((data: TrainingSet): Locations => {
  const { of, count } = groupRows(data.x);
  return locationsAt(data, count < data.x.rows ? of : undefined);
});

export function pooledSites({ x, of }: Locations, sites: GaussianSites): GaussianSites {
  if (!of) return sites;
  const width = sites.shifts.length / of.length;
  const total = (values: Float64Array): Float64Array => {
    const sums = new Float64Array(x.rows * width);
    for (let i = 0; i < of.length; i++)
      for (let r = 0; r < width; r++) sums[of[i] * width + r] += values[i * width + r];
    return sums;
  };
  return { precisions: total(sites.precisions), shifts: total(sites.shifts) };
}

/** The trend at each location, with a column per predictor. */
export const trendAt = (
  { columns }: Locations,
  responses: number,
  coefficients: Float64Array,
): Float64Array => detrend(columns, responses, coefficients).map((value) => -value);

/** One predictor's pooled sites, as observations less the trend, with their noise. */
export function observationsOf(
  { precisions, shifts }: GaussianSites,
  trend: Float64Array | undefined,
  responses: number,
  response: number,
): { readonly columns: Matrix; readonly knownNoise: Float64Array } {
  const columns = zeros(shifts.length / responses, 1);
  const knownNoise = new Float64Array(columns.rows);
  for (let i = 0, at = response; i < columns.rows; i++, at += responses) {
    knownNoise[i] = 1 / precisions[at];
    columns.data[i] = shifts[at] * knownNoise[i] - (trend?.[at] ?? 0);
  }
  return { columns, knownNoise };
}

/**
 * The cavities of some rows, or of all: each predictor given every other row. `elsewhere` has it given the other
 * locations, at each of `rows` or else at each location. The other rows of its own location then update that.
 */
export function rowCavities(
  { of }: Locations,
  sites: GaussianSites,
  pooled: GaussianSites,
  elsewhere: Moments,
  rows?: Int32Array,
): Moments {
  if (!of) return elsewhere;
  const width = sites.shifts.length / of.length;
  const mean = new Float64Array((rows ?? of).length * width);
  const variance = new Float64Array(mean.length);
  for (let k = 0; k < (rows ?? of).length; k++) {
    const row = rows ? rows[k] : k;
    for (let r = 0; r < width; r++) {
      const place = of[row] * width + r;
      const from = rows ? k * width + r : place;
      const precision = Math.max(0, pooled.precisions[place] - sites.precisions[row * width + r]);
      const shift = pooled.shifts[place] - sites.shifts[row * width + r];
      const left = elsewhere.variance[from] / (1 + precision * elsewhere.variance[from]);
      variance[k * width + r] = left;
      mean[k * width + r] = elsewhere.mean[from] + left * (shift - precision * elsewhere.mean[from]);
    }
  }
  return { mean, variance };
}

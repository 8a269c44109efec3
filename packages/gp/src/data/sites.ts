// Readings at one location tell of the function only through their mean, and of the noise through their scatter.

import { type Matrix, zeros } from "@covary/core";
import { perObject } from "@covary/core/internal";
import type { Sites, TrainingSet } from "./training-set.ts";

/** Numbers the distinct rows as they appear. A column with a positive step is first rounded down to it. */
export function groupRows(x: Matrix, steps: readonly number[] = []): { of: Int32Array; count: number } {
  const { rows, cols } = x;
  // Adding 0 makes −0 equal to 0 in its bits.
  const keys = x.data.map(
    (value, at) =>
      (steps[at % cols] > 0 ? Math.floor((value - x.data[at % cols]) / steps[at % cols] + 0.5) : value) + 0,
  );
  const words = new Int32Array(keys.buffer, keys.byteOffset, 2 * keys.length);
  const bits = Math.ceil(Math.log2(2 * rows + 2));
  const firsts = new Int32Array(2 ** bits).fill(-1);
  const isSame = (a: number, b: number): boolean => {
    for (let j = 0; j < cols; j++) if (keys[a * cols + j] !== keys[b * cols + j]) return false;
    return true;
  };
  const of = new Int32Array(rows);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    let hash = 0;
    for (let at = 2 * i * cols; at < 2 * (i + 1) * cols; at++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ words[at], 0x9e3779b1);
    let slot = hash >>> (32 - bits);
    while (firsts[slot] >= 0 && !isSame(firsts[slot], i)) slot = (slot + 1) & (firsts.length - 1);
    if (firsts[slot] < 0) firsts[slot] = i;
    of[i] = firsts[slot] === i ? count++ : of[firsts[slot]];
  }
  return { of, count };
}

/**
 * The sites of rows that share a location, unless none do. With `findsCopies`, a location whose readings are all equal
 * counts as one record that was entered several times: as readings, they would show that there is no noise.
 */
export function repeatedLocations({ x, y }: TrainingSet, findsCopies: boolean): Sites | undefined {
  const { of, count } = groupRows(x);
  if (count === x.rows) return undefined;
  const firsts = new Int32Array(count).fill(-1);
  const varies = new Uint8Array(count);
  of.forEach((site, row) => {
    if (firsts[site] < 0) firsts[site] = row;
    for (let r = 0; r < y.cols; r++)
      if (y.data[row * y.cols + r] !== y.data[firsts[site] * y.cols + r]) varies[site] = 1;
  });
  return { of, isCopy: of.map((site, row) => Number(findsCopies && !varies[site] && firsts[site] !== row)) };
}

interface Pooling {
  /** Each row's place among the pooled rows. */
  readonly places: Int32Array;
  readonly counts: Float64Array;
  average(values: Matrix): Matrix;
}

const poolingOf = perObject(({ of, isCopy }: Sites): Pooling => {
  const placeOf = new Int32Array(of.reduce((a, b) => Math.max(a, b)) + 1).fill(-1);
  const firsts: number[] = [];
  const places = of.map((site, row) => {
    if (placeOf[site] < 0) placeOf[site] = firsts.push(row) - 1;
    return placeOf[site];
  });
  const counts = new Float64Array(firsts.length);
  for (const [row, place] of places.entries()) if (!isCopy[row] || firsts[place] === row) counts[place]++;
  // About the first row, so that a value which all the rows share, such as a label, stays exact.
  const average = perObject(({ cols, data }: Matrix): Matrix => {
    const means = zeros(firsts.length, cols);
    for (const [place, row] of firsts.entries())
      means.data.set(data.subarray(row * cols, (row + 1) * cols), place * cols);
    places.forEach((place, row) => {
      for (let j = 0; j < cols && !isCopy[row]; j++)
        means.data[place * cols + j] +=
          (data[row * cols + j] - data[firsts[place] * cols + j]) / counts[place];
    });
    return means;
  });
  return { places, counts, average };
});

/** What a method sees: the mean of each site's readings. */
export const pooled = perObject((data: TrainingSet): TrainingSet => {
  const { sites, unwarped: _, ...rest } = data;
  if (!sites) return data;
  const { counts, average } = poolingOf(sites);
  return {
    ...rest,
    x: average(data.x),
    y: average(data.y),
    columns: average(data.columns),
    replicates: counts,
  };
});

/** Each row's place in `pooled`. */
export const placesOf = (sites: Sites): Int32Array => poolingOf(sites).places;

/** For each site, the sum of squares of its readings about their mean, over all the responses. */
export function scatterOf(data: TrainingSet, sites: Sites): Float64Array {
  const { columns, responses } = data;
  const means = pooled(data).columns;
  const squares = new Float64Array(means.rows);
  placesOf(sites).forEach((place, row) => {
    for (let r = 0; r < responses && !sites.isCopy[row]; r++)
      squares[place] += (columns.data[row * columns.cols + r] - means.data[place * columns.cols + r]) ** 2;
  });
  return squares;
}

// A likelihood's averaged graphs use fixed nodes over the predictor. Their CDF costs microseconds, and they miss an
// observation that pins the predictor down far more tightly than the GP does. Tables and adaptive nodes mend both.

import { columnOf, indexRange } from "@covary/core/internal";
import {
  crpsByQuadrature,
  intervalsOf,
  type Predictive,
  TABLE_LANES,
  type TableRow,
  tabulate,
} from "@covary/predictive/internal";
import { type Predictors, runOnRows, someRows } from "./row-graphs.ts";
import { type Tilt, tiltedMoments } from "./tilted.ts";
import type { Refinements } from "./traced-likelihood.ts";

/** From the averaged graph, for the listed rows. `near` has counts that are within a few of the quantiles. */
export interface Tails {
  cdf(rows: Int32Array, values: Float64Array): Float64Array;
  quantile(rows: Int32Array, p: number, near?: Float64Array): Float64Array;
}

/** Rows tabulated at a time, and how many such chunks a distribution keeps. */
const CHUNK = 2048;
const KEPT_CHUNKS = 16;
/** A table's CDF is right to about this, so it has nothing to say further out. */
const ACCURACY = 1e-4;
/** If the squares of the nodes' shares in a density sum to more, it rests on fewer than three of them. */
const FEW_NODES = 0.36;

/** Whether the averaged graphs' nodes are close enough, and reach far enough, for a row's observation. */
const isResolved = ({ centre, scale }: Tilt, i: number): boolean =>
  scale[i] > 0.15 && Math.abs(centre[i]) + 5 * scale[i] < 6.5;

export function refinedLogDensity(
  { tilted }: Refinements,
  predictors: Predictors,
  values: Float64Array,
  averaged: Float64Array,
): Float64Array {
  const found = tiltedMoments(tilted, predictors, values);
  return averaged.map((log, i) => (isResolved(found, i) && !Number.isNaN(log) ? log : found.logDensities[i]));
}

function logDensitiesAt(
  { densities, tilted }: Refinements,
  predictors: Predictors,
  values: Float64Array,
): Float64Array {
  const found = runOnRows(densities, predictors, values).data;
  const logs = new Float64Array(values.length);
  const unresolved: number[] = [];
  for (let at = 0; at < logs.length; at++) {
    const place = 2 * at - (at % TABLE_LANES);
    logs[at] = found[place];
    if (!(found[place + TABLE_LANES] < FEW_NODES)) unresolved.push(at);
  }
  const rows = Int32Array.from(unresolved, (at) => at / TABLE_LANES);
  const { logDensities } = tiltedMoments(
    tilted,
    someRows(predictors, rows),
    Float64Array.from(unresolved, (at) => values[at]),
  );
  for (let k = 0; k < unresolved.length; k++) logs[unresolved[k]] = logDensities[k];
  return logs;
}

export function refinedTails(
  refinements: Refinements,
  predictors: Predictors,
  plain: Predictive,
  spread: Float64Array,
  averaged: Tails,
): Required<Pick<Predictive, "cdf" | "quantile" | "roughQuantile" | "crps">> {
  const { mean, discrete } = plain;
  const all = indexRange(mean.length);
  const pick = (values: Float64Array, rows: Int32Array): Float64Array =>
    Float64Array.from(rows, (i) => values[i]);

  function tablesOf(rows: Int32Array): Array<TableRow | undefined> {
    const own = someRows(predictors, rows);
    const ends = runOnRows(refinements.bounds, own);
    return tabulate({
      discrete,
      massAtLower: refinements.massAtLower,
      lower: columnOf(ends, 0),
      upper: columnOf(ends, 1),
      mean: pick(mean, rows),
      sd: pick(spread, rows),
      logDensities: (some, values) => logDensitiesAt(refinements, someRows(own, some), values),
    });
  }

  const kept: Array<Array<TableRow | undefined>> = [];
  function byChunk(
    of: (tables: ReadonlyArray<TableRow | undefined>, rows: Int32Array) => Float64Array,
  ): Float64Array {
    const result = new Float64Array(all.length);
    for (let chunk = 0; chunk * CHUNK < all.length; chunk++) {
      const rows = all.subarray(chunk * CHUNK, (chunk + 1) * CHUNK);
      const tables = kept[chunk] ?? tablesOf(rows);
      if (chunk < KEPT_CHUNKS) kept[chunk] = tables;
      result.set(of(tables, rows), chunk * CHUNK);
    }
    return result;
  }

  /** Overwrites the entries at `places` with what `of` gives for them. */
  function mend(
    values: Float64Array,
    places: Int32Array,
    of: (places: Int32Array) => Float64Array,
  ): Float64Array {
    if (places.length > 0) for (const [k, value] of of(places).entries()) values[places[k]] = value;
    return values;
  }

  /** Of a chunk. Rows with no table are left to the averaged graph. */
  function tabulated(tables: ReadonlyArray<TableRow | undefined>, rows: Int32Array): Predictive {
    const lacking = indexRange(rows.length).filter((k) => !tables[k]);
    const others = lacking.map((k) => rows[k]);
    return {
      ...plain,
      quantile: (p) =>
        mend(
          Float64Array.from(tables, (table) => table?.quantile(p) ?? 0),
          lacking,
          () => averaged.quantile(others, p),
        ),
      cdf: (values) =>
        mend(
          values.map((value, k) => tables[k]?.cdf(value) ?? 0),
          lacking,
          () => averaged.cdf(others, pick(values, lacking)),
        ),
    };
  }

  /** Those of the listed places at which the averaged graph is better than a table. */
  function resolvedAmong(places: Int32Array, rows: Int32Array, values: Float64Array): Int32Array {
    const { scale } = tiltedMoments(
      refinements.tilted,
      someRows(
        predictors,
        places.map((k) => rows[k]),
      ),
      pick(values, places),
    );
    return places.filter((_, j) => scale[j] > 0.15);
  }

  function polished(tables: ReadonlyArray<TableRow | undefined>, rows: Int32Array, p: number): Float64Array {
    const values = tabulated(tables, rows).quantile(p);
    const isDoubtful = (k: number): boolean => {
      const table = tables[k];
      if (!table) return false;
      if (!discrete) return table.cdf(values[k]) < p + 1e-6;
      return Math.min(table.cdf(values[k]) - p, p - table.cdf(values[k] - 1)) < ACCURACY;
    };
    return mend(values, resolvedAmong(indexRange(rows.length).filter(isDoubtful), rows, values), (places) => {
      const own = places.map((k) => rows[k]);
      const near = pick(values, places);
      if (discrete) return averaged.quantile(own, p, near);
      // One step of Newton's method squares the error.
      return averaged
        .cdf(own, near)
        .map((found, j) => near[j] - ((found - p) / (tables[places[j]]?.density(near[j]) ?? 0) || 0));
    });
  }

  const isFar = (p: number): boolean => Math.min(p, 1 - p) < ACCURACY / 2;
  return {
    quantile: (p) => (isFar(p) ? plain.quantile(p) : byChunk((tables, rows) => polished(tables, rows, p))),
    roughQuantile: (p) => byChunk((tables, rows) => tabulated(tables, rows).quantile(p)),
    crps: (values) =>
      byChunk((tables, rows) => {
        const own = tabulated(tables, rows);
        const { lower, upper } = intervalsOf(own);
        return crpsByQuadrature(own, pick(values, rows), lower, upper);
      }),
    cdf(values) {
      const found = plain.cdf(values);
      const isGood = new Set(resolvedAmong(all, all, values));
      const rough = all.filter((i) => !isGood.has(i) && !isFar(found[i]));
      for (let first = 0; first < rough.length; first += CHUNK) {
        const rows = rough.subarray(first, first + CHUNK);
        for (const [k, table] of tablesOf(rows).entries())
          if (table) found[rows[k]] = table.cdf(values[rows[k]]);
      }
      return found;
    },
  };
}

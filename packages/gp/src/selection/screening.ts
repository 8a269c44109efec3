// A quick search for the few inputs that matter among many. A fit that starts with all of them alike can see no signal,
// since no two rows are then near each other.

import type { Matrix } from "@covary/core";
import { columnOf, indexList, takeRows } from "@covary/core/internal";
import { evenlySpaced } from "../data/evenly-spaced.ts";

const MOST_ROWS = 3000;
const MOST_ROUNDS = 12;
/** Above this many inputs, a pair is tried only if one of them has been found already. */
const ALL_PAIRS_UP_TO = 100;

/** The quantile bin of each value. Equal values share one. */
function binsOf(values: Float64Array, count: number): Uint8Array {
  const sorted = values.toSorted();
  const cuts = indexList(count - 1).map((k) => sorted[Math.floor(((k + 1) * (values.length - 1)) / count)]);
  return Uint8Array.from(values, (value) => cuts.filter((cut) => value > cut).length);
}

/**
 * Greedy backfitting of step functions of one input or two, for as long as an analysis of variance finds one that is
 * significant among all those tried. Returns the columns that they use.
 */
export function screenInputs(x: Matrix, y: Float64Array, columns: readonly number[]): number[] {
  const rows = evenlySpaced(x.rows, MOST_ROWS);
  const n = rows.length;
  const points = takeRows(x, rows);
  const residuals = Float64Array.from(rows, (row) => y[row]);
  const count = Math.max(2, Math.min(6, Math.floor(Math.sqrt(n / 12))));
  const bins = columns.map((j) => binsOf(columnOf(points, j), count));
  const sums = new Float64Array(count * count);
  const sizes = new Float64Array(count * count);
  /** Fills in the cells of two inputs, which may be the same one. */
  const tabulate = (a: number, b: number): void => {
    sums.fill(0);
    sizes.fill(0);
    for (let i = 0, first = bins[a], second = bins[b]; i < n; i++) {
      sums[first[i] * count + second[i]] += residuals[i];
      sizes[first[i] * count + second[i]]++;
    }
  };

  const found = new Set<number>();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const mean = residuals.reduce((a, b) => a + b) / n;
    for (let i = 0; i < n; i++) residuals[i] -= mean;
    const total = residuals.reduce((sum, value) => sum + value * value, 0);
    let best = { a: 0, b: 0, evidence: 0 };
    for (let a = 0; a < bins.length; a++) {
      for (let b = 0; b <= a; b++) {
        const fresh = Number(!found.has(a)) + Number(a !== b && !found.has(b));
        if (fresh === 2 && bins.length > ALL_PAIRS_UP_TO) continue;
        tabulate(a, b);
        const freedom = sizes.filter(Boolean).length - 1;
        const chiSquare =
          (n * sums.reduce((sum, value, k) => sum + (value * value) / (sizes[k] || 1), 0)) / total;
        // Chernoff's bound on minus the log p-value, less the logarithm of the number of such choices.
        const surprise =
          chiSquare > freedom ? (chiSquare - freedom - freedom * Math.log(chiSquare / freedom)) / 2 : 0;
        const evidence = surprise - fresh * Math.log(bins.length) - 1;
        if (evidence > best.evidence) best = { a, b, evidence };
      }
    }
    if (best.evidence === 0) break;
    const { a, b } = best;
    found.add(a).add(b);
    tabulate(a, b);
    for (let i = 0; i < n; i++)
      residuals[i] -= sums[bins[a][i] * count + bins[b][i]] / sizes[bins[a][i] * count + bins[b][i]];
  }
  return Array.from(found, (k) => columns[k]);
}

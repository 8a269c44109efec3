// One row of a count or a class says little, so a few dozen may leave the function far vaguer than the data do. Pooling
// rows into small cells, and then more neighbours, each reach further.

import { randomStream } from "@covary/core";
import { indexList } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { evenlySpaced } from "../../../data/evenly-spaced.ts";
import type { Problem } from "../../method.ts";
import { cellsOf, WORTH_POOLING } from "../systems/cells.ts";
import { gaussianPosteriors } from "./posterior.ts";
import { distinctLocations, locationsAt, pooledSites } from "./sites.ts";
import type { Approximation } from "./sweeps.ts";

const CELLS_ABOVE = 1500;
export const USUAL_NEIGHBORS = 60;
const MOST_NEIGHBORS = 240;
/** The neighbours are doubled for as long as that cuts the function's variance by this share. */
const WORTH_DOUBLING = 0.06;
const PROBES = 200;

/** The same sites, pooled into cells within which the function is as good as constant, if that leaves far fewer locations. */
export function inCells(
  problem: Problem,
  parameters: Float64Array,
  approximation: Approximation,
): Approximation {
  const { data } = problem;
  const distinct = distinctLocations(data);
  if (distinct.x.rows <= CELLS_ABOVE) return approximation;
  const { precisions } = approximation.sites;
  const sorted = Float64Array.from(evenlySpaced(precisions.length, 1999), (at) => precisions[at]).sort();
  // Where rows say next to nothing, as of a rare event, the few that say more still need the function to be flat.
  const precision = Math.max(sorted[Math.floor(0.9 * sorted.length)], 0.25 / problem.summary.variance);
  const cells = cellsOf(problem, parameters, data.x, indexList(data.x.cols), 1 / precision);
  const isWorthIt = cells && cells.count > 1 && cells.count <= WORTH_POOLING * distinct.x.rows;
  return { ...approximation, locations: isWorthIt ? locationsAt(data, cells.of) : distinct };
}

export async function neighborsNeeded(
  { model, seed }: Problem,
  parameters: Float64Array,
  { locations, sites }: Approximation,
  run: Run,
): Promise<number> {
  const { rows } = locations.x;
  if (rows <= MOST_NEIGHBORS) return Math.max(rows, USUAL_NEIGHBORS);
  const pooled = pooledSites(locations, sites);
  const probes = randomStream(seed, "reach").permutation(rows, PROBES);
  const logVarianceWith = async (count: number): Promise<number> => {
    const gaussian = gaussianPosteriors(
      { model, parameters },
      locations,
      pooled,
      new Float64Array(pooled.shifts.length),
      count,
    );
    const { variance } = await gaussian.leaveOut(probes, portion(run, 0, 0));
    return variance.reduce((sum, value) => sum + Math.log(value), 0) / variance.length;
  };
  let count = USUAL_NEIGHBORS;
  for (let current = await logVarianceWith(count); count < MOST_NEIGHBORS; count *= 2) {
    const next = await logVarianceWith(2 * count);
    if (!(current - next > WORTH_DOUBLING)) break;
    current = next;
  }
  return count;
}

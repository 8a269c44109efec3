// Neighbours see only a few dozen rows. Where the function is smooth and the noise is not small, far more rows tell of
// each point, and either their means over small cells or a method that sees them all does better.

import { randomStream } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { maxMinOrder } from "@covary/neighbors";
import { exact } from "../methods/exact/exact.ts";
import { sparse } from "../methods/inducing/sparse.ts";
import { unexplainedVariance } from "../methods/inducing/unexplained.ts";
import type { GpMethod, HeldOutResiduals, Problem } from "../methods/method.ts";
import { searchSpace } from "../methods/neighbors/systems/search-space.ts";
import { entryOf, noiseVariances } from "../model/noise.ts";

export const DENSE_UP_TO = 3000;
const INDUCING = [300, 600, 1200];
/** Rows times the square of the inducing points. */
const MOST_WORK = 1e11;
const SAMPLE = 6000;
const TARGETS = 200;
/** The variance that inducing points leave, as a share of what neighbours leave: enough to stop at, and worth a trial. */
const AMPLE = 0.1;
const PROMISING = 0.5;

/** The mean variance of the function at withheld rows. */
export function latentVariance(
  { data, model }: Problem,
  parameters: Float64Array,
  { variances, rows = new Int32Array(0) }: HeldOutResiduals,
): number {
  const noise = noiseVariances(model, parameters, data);
  return (
    variances.reduce(
      (sum, value, at) => sum + value - entryOf(noise, rows[Math.floor(at / data.responses)]),
      0,
    ) / variances.length
  );
}

/** A method that conditions on all the rows at once, if one is affordable and might leave less than the variance `left`. */
export function globalMethod(
  { data: { x }, model, seed }: Problem,
  parameters: Float64Array,
  left: number,
): GpMethod | undefined {
  if (x.rows <= DENSE_UP_TO) return exact();
  const rows = randomStream(seed, "inducing").permutation(x.rows, SAMPLE);
  const targets = takeRows(x, rows.subarray(0, TARGETS));
  const pool = takeRows(x, rows.subarray(TARGETS));
  const counts = INDUCING.filter((count) => x.rows * count * count <= MOST_WORK);
  for (const count of counts) {
    const inducing = takeRows(pool, maxMinOrder(searchSpace(model, parameters, pool).points, count));
    const share = unexplainedVariance(model, parameters, inducing, targets) / left;
    if (share < (count === counts.at(-1) ? PROMISING : AMPLE))
      return sparse({ inducing, approximation: "fitc" });
    // Up to four times the points seldom cut it more than this.
    if (share > 8 * PROMISING) return undefined;
  }
  return undefined;
}

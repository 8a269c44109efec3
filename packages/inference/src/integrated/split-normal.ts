// Martins, Simpson, Lindgren and Rue (2013), Bayesian computing with INLA: new features, Comput. Stat. Data Anal. 67, section 3.2.

import type { RandomStream } from "@covary/core";
import { pause } from "@covary/parallel/internal";
import { addScaled, largest } from "../optimize/vectors.ts";
import type { Marginal } from "./marginal.ts";
import { displaced, type MarginalMode } from "./marginal-mode.ts";

/** Along each standardised axis of the hyperparameters, the sd below the mode and that above it. */
export type SplitNormal = ReadonlyArray<readonly [below: number, above: number]>;

/** Each side matches the fall of the density at this distance. */
const DISTANCE = 2;
/** With more hyperparameters, most are coefficients, and a normal does. */
const SPLIT_UP_TO = 30;
/** A log scale's skewness is of the order of its sd, and below this it does not show. */
const NARROW = 0.03;

export async function fitSplitNormal(
  marginal: Marginal,
  mode: MarginalMode,
  signal: AbortSignal | undefined,
): Promise<SplitNormal> {
  const { conditional, hyperparameters } = mode;
  const sdTowards = async (axis: number, side: number): Promise<number> => {
    let sd = 1;
    // A side far from normal is measured again where it really lies.
    for (let attempt = 0, change = Infinity; attempt < 3 && Math.abs(Math.log(change)) > 0.15; attempt++) {
      await pause(signal);
      const z = new Float64Array(hyperparameters.length).fill(side * sd * DISTANCE, axis, axis + 1);
      const loss = marginal.conditional(conditional.position, displaced(mode, z))?.loss ?? Infinity;
      change = Math.min(2, Math.max(0.5, DISTANCE / Math.sqrt(2 * Math.max(loss - conditional.loss, 0))));
      sd *= change;
    }
    return sd;
  };
  const isNarrow = (axis: number): boolean => {
    const moved = displaced(mode, new Float64Array(hyperparameters.length).fill(1, axis, axis + 1));
    return largest(addScaled(moved, -1, hyperparameters)) < NARROW;
  };
  const sds: Array<[number, number]> = [];
  for (const axis of hyperparameters.keys())
    sds.push(
      hyperparameters.length > SPLIT_UP_TO || isNarrow(axis)
        ? [1, 1]
        : [await sdTowards(axis, -1), await sdTowards(axis, 1)],
    );
  return sds;
}

/** A draw, with minus its log density less that at the mode. */
export function drawSplitNormal(sds: SplitNormal, random: RandomStream): { z: Float64Array; loss: number } {
  let loss = 0;
  const z = Float64Array.from(sds, ([below, above]) => {
    const size = Math.abs(random.normal());
    loss += (size * size) / 2;
    return size * (random.uniform() * (below + above) < below ? -below : above);
  });
  return { z, loss };
}

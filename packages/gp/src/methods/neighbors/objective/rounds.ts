import type { Minimum } from "@covary/inference";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import type { Neighborhoods } from "../systems/neighborhoods.ts";

/**
 * Alternates between learning the parameters with the neighbours fixed, which keeps the objective
 * smooth, and searching again in the metric that was learned. `search` returns the same object once
 * the metric has settled.
 */
export async function learnInRounds(
  starts: readonly Float64Array[],
  maxRounds: number,
  search: (point: Float64Array) => Neighborhoods,
  learn: (neighborhoods: Neighborhoods, starts: readonly Float64Array[], run: Run) => Promise<Minimum>,
  run: Run,
): Promise<{ minimum: Minimum; neighborhoods: Neighborhoods }> {
  let neighborhoods = search(starts[0]);
  let minimum = await learn(neighborhoods, starts, portion(run, 0, 1 / 2));
  for (let round = 1; round < maxRounds; round++) {
    const next = search(minimum.point);
    if (next === neighborhoods) break;
    neighborhoods = next;
    minimum = await learn(
      neighborhoods,
      [minimum.point],
      portion(run, 1 - 2 ** -round, 1 - 2 ** -(round + 1)),
    );
  }
  return { minimum, neighborhoods };
}

import { lbfgs } from "./lbfgs.ts";
import type { MinimizeOptions, Objective } from "./optimizer.ts";

const ITERATIONS = 50;

/**
 * Whether a short run of L-BFGS from a point fails to gain `tolerance`. Small steps and a level loss
 * prove nothing, since a first-order method also crawls along a valley.
 */
export async function isNearMinimum(
  objective: Objective,
  point: Float64Array,
  tolerance: number,
  options: MinimizeOptions,
): Promise<boolean> {
  const gradient = new Float64Array(point.length);
  const goal = (await objective.evaluate(point.slice(), gradient)) - tolerance;
  if (!Number.isFinite(goal) || !gradient.every(Number.isFinite)) return false;
  // The objective is floored at the goal, so that the search ends as soon as the answer is known.
  const floored: Objective = {
    async evaluate(at, into) {
      const value = await objective.evaluate(at, into);
      if (!(value <= goal)) return value;
      into.fill(0);
      return goal;
    },
  };
  const { value } = await lbfgs({ maxIterations: ITERATIONS, tolerance: 1e-6 * tolerance }).minimize(
    floored,
    point,
    options,
  );
  return value > goal;
}

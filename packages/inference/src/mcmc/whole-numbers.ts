import type { Graph } from "@covary/autodiff";
import { gather, scatter } from "../optimize/vectors.ts";
import { acceptanceOf, type Block } from "./block.ts";
import { conditionalDensity } from "./metropolis.ts";

export interface WholeNumberPlan {
  readonly kind: "wholeNumbers";
  /** (point, position) → value */
  readonly graph: Graph;
  readonly coordinates: Int32Array;
  /** The values to enumerate. Without them, each entry takes a random walk. */
  readonly range: readonly [lowest: number, highest: number] | undefined;
}

/** Updates whole numbers one entry at a time. Its state is the logarithm of each entry's step. */
export function wholeNumberBlock({ graph, coordinates, range }: WholeNumberPlan): Block<Float64Array> {
  const given = conditionalDensity(graph);
  const point = new Float64Array(coordinates.length);
  return {
    begin: () => new Float64Array(point.length),
    step(logSteps, { position, random, iteration, warmup }, transition) {
      const evaluate = given(position);
      gather(position, coordinates, point);
      const densityWith = (i: number, value: number): number => {
        transition.evaluations++;
        point[i] = value;
        return evaluate(point);
      };
      let current = evaluate(point);
      for (let i = 0; i < point.length; i++) {
        let chosen = point[i];
        let acceptance = 1;
        if (range) {
          // The largest log density plus Gumbel noise is a draw from the conditional.
          for (let value = range[0], best = -Infinity; value <= range[1]; value++) {
            const score = densityWith(i, value) - Math.log(-Math.log(random.uniform()));
            if (score > best) [best, chosen] = [score, value];
          }
        } else {
          const jump = random.normal() * Math.exp(logSteps[i]);
          const proposed = densityWith(i, chosen + Math.sign(jump) * Math.ceil(Math.abs(jump)));
          acceptance = acceptanceOf(proposed - current);
          if (random.uniform() < acceptance) [current, chosen] = [proposed, point[i]];
          if (iteration < warmup)
            logSteps[i] = Math.max(-1, logSteps[i] + (acceptance - 0.44) / Math.sqrt(1 + iteration / 10));
        }
        point[i] = chosen;
        transition.acceptance += acceptance / point.length;
      }
      scatter(point, coordinates, position);
    },
  };
}

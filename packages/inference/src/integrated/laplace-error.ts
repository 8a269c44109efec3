import { randomStream } from "@covary/core";
import { solveSparseBackward } from "@covary/linalg/internal";
import { pause } from "@covary/parallel/internal";
import { meanOf } from "../diagnostics/moments.ts";
import { dot } from "../optimize/vectors.ts";
import type { Conditional, Marginal } from "./marginal.ts";
import { displaced, type MarginalMode } from "./marginal-mode.ts";

const PAIRS = 100;
/** The axes of the hyperparameters that are checked, if there are more. */
const MOST_AXES = 12;

/** Draws are shrunk by this, so that the cubic and quartic terms of the log density are all that they meet. */
const SHRINK = 0.25;

/**
 * The next term of Laplace's expansion of the log marginal density: E[quartic] + ½ E[cubic²], over its normal. Shun and
 * McCullagh (1995), JRSS B 57(4). Each call takes the same draws, so that the difference between two is smooth.
 */
function omitted(marginal: Marginal, { position, factor, jointLoss }: Conditional, pairs: number): number {
  const { inner } = marginal;
  const random = randomStream(0, "laplace error");
  const terms = Array.from({ length: pairs }, () => {
    const noise = random.fillNormal(new Float64Array(inner.length));
    const squares = dot(noise, noise);
    solveSparseBackward(factor, noise);
    const [ahead, behind] = [SHRINK, -SHRINK].map((step) => {
      const moved = position.slice();
      for (let k = 0; k < noise.length; k++) moved[inner[factor.pattern.order[k]]] += step * noise[k];
      return (SHRINK ** 2 * squares) / 2 + jointLoss - marginal.joint(moved).value;
    });
    return (ahead + behind) / 2 / SHRINK ** 4 + ((ahead - behind) / 2 / SHRINK ** 3) ** 2 / 2;
  });
  return meanOf(terms);
}

/** About how far that omission moves the hyperparameters, in standard deviations. It is 0 if the field is exactly normal. */
export async function hyperparameterBias(
  marginal: Marginal,
  mode: MarginalMode,
  signal: AbortSignal | undefined,
): Promise<number> {
  const { conditional, hyperparameters } = mode;
  if (Math.abs(omitted(marginal, conditional, 2)) < 1e-8 * (1 + Math.abs(conditional.jointLoss))) return 0;
  let squares = 0;
  for (const axis of [...hyperparameters.keys()].slice(0, MOST_AXES)) {
    await pause(signal);
    const [ahead, behind] = [0.5, -0.5].map((step) => {
      const z = new Float64Array(hyperparameters.length).fill(step, axis, axis + 1);
      const found = marginal.conditional(conditional.position, displaced(mode, z));
      return found ? omitted(marginal, found, PAIRS) : Number.NaN;
    });
    squares += (ahead - behind) ** 2;
  }
  return Math.sqrt(squares);
}

import { type Matrix, randomStream, zeros } from "@covary/core";
import { checkCount } from "@covary/core/internal";
import { choleskySolve, solveTriangular, tryCholesky } from "@covary/linalg";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import type { OpenSite } from "../model/site.ts";
import { type Init, startFinder } from "../model/start.ts";
import { lbfgs } from "../optimize/lbfgs.ts";
import { addScaled, dot, gather } from "../optimize/vectors.ts";
import type { Conditional, Marginal } from "./marginal.ts";

export interface MarginalMode {
  readonly conditional: Conditional;
  readonly hyperparameters: Float64Array;
  readonly ofDeterminant: Float64Array;
  /** The Cholesky factor of the loss's Hessian in the hyperparameters. */
  readonly factor: Matrix;
  readonly losses: Float64Array;
  readonly converged: boolean;
}

type Point = Pick<MarginalMode, "conditional" | "hyperparameters" | "ofDeterminant"> & {
  readonly ofLoss: Float64Array;
};

/** For the gain of a Newton step. It puts the mode within a twentieth of a standard deviation. */
const TOLERANCE = 1e-3;
const POLISHES = 3;
/** The step of a difference of gradients, in standard deviations given the field. */
const STEP = 0.02;

/** The peak of the hyperparameters' marginal posterior. Undefined if the search finds none. */
export async function findMarginalMode(
  sites: readonly OpenSite[],
  marginal: Marginal,
  options: { readonly init?: Init; readonly starts?: number; readonly seed?: number },
  { signal, report }: Run,
): Promise<MarginalMode | undefined> {
  const size = marginal.outer.length;
  const losses: number[] = [];
  const pointAt = async (start: Float64Array, hyperparameters: Float64Array): Promise<Point | undefined> => {
    await pause(signal);
    const conditional = marginal.conditional(start, hyperparameters);
    return conditional && { conditional, hyperparameters, ...marginal.gradients(conditional) };
  };
  const descend = async (from: Point, hessian?: Matrix): Promise<Point> => {
    let [best, latest] = [from, from];
    if (size === 0) return from;
    await lbfgs({
      tolerance: hessian ? TOLERANCE / 10 : 10 * TOLERANCE,
      maxStep: 2,
      maxIterations: 200 + 10 * size,
    }).minimize(
      {
        async evaluate(point, gradient) {
          const isKnown = point.every((value, k) => value === best.hyperparameters[k]);
          const found = isKnown ? best : await pointAt(best.conditional.position, point);
          if (!found) return Infinity;
          latest = found;
          if (found.conditional.loss < best.conditional.loss) best = found;
          gradient.set(found.ofLoss);
          return found.conditional.loss;
        },
        // A guess for each of many hyperparameters costs more than it saves.
        curvature: () => hessian ?? (size <= 20 ? marginal.heldCurvature(latest.conditional) : undefined),
      },
      from.hyperparameters,
      { signal, onIteration: ({ value }) => report(1 - 0.9 ** losses.push(value)) },
    );
    return best;
  };
  const hessianAt = async ({ conditional, hyperparameters, ofLoss }: Point): Promise<Matrix | undefined> => {
    const guess = marginal.heldCurvature(conditional).data;
    const hessian = zeros(size, size);
    for (let i = 0; i < size; i++) {
      const step = STEP / Math.sqrt(guess[i * (size + 1)]);
      const moved = await pointAt(conditional.position, hyperparameters.with(i, hyperparameters[i] + step));
      if (!moved) return undefined;
      for (let j = 0; j < size; j++)
        for (const at of [i * size + j, j * size + i])
          hessian.data[at] += (moved.ofLoss[j] - ofLoss[j]) / step / 2;
    }
    return hessian;
  };

  const random = randomStream(options.seed ?? 0, "mode");
  const findStart = startFinder(sites, options.init, 1);
  let best: Point | undefined;
  for (let i = 0, starts = checkCount("starts", options.starts ?? 1); i < starts; i++) {
    const start = findStart(random, (position) => marginal.joint(position).value < Infinity, i === 0);
    const first = await pointAt(start, gather(start, marginal.outer, new Float64Array(size)));
    const found = first && (await descend(first));
    if (found && !(best && best.conditional.loss <= found.conditional.loss)) best = found;
  }
  for (let polish = 0; best; polish++) {
    const hessian = await hessianAt(best);
    const factor = size === 0 ? hessian : hessian && tryCholesky(hessian);
    const { ofLoss } = best;
    const newton =
      factor && size > 0 ? choleskySolve(factor, { rows: size, cols: 1, data: ofLoss }).data : ofLoss;
    const converged = dot(ofLoss, newton) / 2 < 2 * TOLERANCE;
    if (factor && (converged || polish === POLISHES))
      return { ...best, factor, converged, losses: Float64Array.from([...losses, best.conditional.loss]) };
    if (polish === POLISHES) break;
    best = await descend(best, factor && hessian);
  }
  return undefined;
}

/** The hyperparameters at some standardised distances from their mode. */
export function displaced({ hyperparameters, factor }: MarginalMode, z: Float64Array): Float64Array {
  if (z.length === 0) return z;
  const { data } = solveTriangular(factor, { rows: z.length, cols: 1, data: z }, { transpose: true });
  return addScaled(hyperparameters, 1, data);
}

import { CovaryError, checkCount } from "@covary/core";
import type { GpMethod } from "../method.ts";
import { MAX_NEIGHBORS, type Neighborhood } from "./neighborhood.ts";
import { conditionLocally, restoreLocally } from "./posterior.ts";
import { validateLocally } from "./validation.ts";

export interface NeighborOptions {
  /** How many of the nearest training rows each prediction uses. If omitted, it is chosen on withheld rows. */
  readonly neighbors?: number;
  /**
   * Further rows, from sparse subsets of the data, which help to predict across wide gaps.
   * Default 0 if `neighbors` is given; otherwise it is chosen with it.
   */
  readonly distantNeighbors?: number;
}

/** Neighbours in training, and in prediction when there is nothing to learn. */
const DEFAULT_NEIGHBORS = 30;
/** Cheapest first. */
const CHOICES: readonly Neighborhood[] = [
  { nearest: 15, distant: 10 },
  { nearest: 30, distant: 20 },
  { nearest: 60, distant: 0 },
];
/** Kernels are compared with this one. */
const FOR_COMPARISON = CHOICES[1];

/** A method that predicts from neighbours. Such methods differ only in how they learn. */
export function localMethod(name: string, options: NeighborOptions, learner: (neighbors: number) => GpMethod["learn"]): GpMethod {
  const { neighbors, distantNeighbors } = options;
  const trainingNeighbors = checkCount("neighbors", neighbors ?? DEFAULT_NEIGHBORS);
  const distant = checkCount("distantNeighbors", distantNeighbors ?? 0, 0);
  const choices = neighbors === undefined ? CHOICES.map((choice) => ({ ...choice, distant: distantNeighbors ?? choice.distant })) : [];
  const given = { nearest: trainingNeighbors, distant };

  const using = (neighborhood: Neighborhood, compared: Neighborhood, open: readonly Neighborhood[]): GpMethod => ({
    name,
    check({ x }) {
      const count = Math.min(neighborhood.nearest + neighborhood.distant, x.rows);
      if (count <= MAX_NEIGHBORS) return;
      throw new CovaryError("too-large", `${count} neighbours are more than the limit of ${MAX_NEIGHBORS}. Use fewer, or the exact method.`);
    },
    learn: learner(trainingNeighbors),
    validate: (problem, parameters, run) => validateLocally(problem, parameters, compared, run),
    variants: () => (open.length > 0 ? open : [neighborhood]).map((choice) => using(choice, choice, [])),
    condition: async (problem, parameters) => conditionLocally(problem, parameters, neighborhood, trainingNeighbors),
    restore: restoreLocally,
  });
  return using(given, choices[CHOICES.indexOf(FOR_COMPARISON)] ?? given, choices);
}

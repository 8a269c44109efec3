import { CovaryError } from "@covary/core";
import { checkCount } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import type { TrainingSet } from "../../../data/training-set.ts";
import type { Effort, Estimate, GpMethod, Problem } from "../../method.ts";
import type { IndexChoice } from "../systems/index-choice.ts";
import { subsampleOf } from "../systems/subsample.ts";
import { MAX_NEIGHBORS, type NeighborCounts } from "./conditioning-sets.ts";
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

/** In prediction, when there is nothing to learn and so nothing is chosen. */
const DEFAULT_NEIGHBORS = 30;
/** Cheapest first. Kernels are compared with the first. */
const CHOICES: readonly NeighborCounts[] = [
  { nearest: 15, distant: 10 },
  { nearest: 25, distant: 20 },
  { nearest: 60, distant: 0 },
];

/** A smooth function of many inputs can need this many, since no few rows screen off the rest. */
const COSTLY_CHOICES: readonly NeighborCounts[] = [
  { nearest: 120, distant: 0 },
  { nearest: 240, distant: 0 },
];

/** Neighbours in training. In few dimensions the nearest ones screen off the rest, so fewer will do. */
export function trainingNeighbors({ x }: TrainingSet, effort: Effort): number {
  return x.cols > 3 ? 30 : effort === "draft" ? 12 : 20;
}

type Learner = (
  problem: Problem,
  starts: readonly Float64Array[],
  neighbors: number,
  effort: Effort,
  run: Run,
) => Promise<Estimate>;

/** A method that predicts from neighbours. Such methods differ only in how they learn. */
export function neighborMethod(
  name: string,
  options: NeighborOptions & { readonly index?: IndexChoice },
  learner: Learner,
): GpMethod {
  const { neighbors, distantNeighbors, index } = options;
  const given = {
    nearest: checkCount("neighbors", neighbors ?? DEFAULT_NEIGHBORS),
    distant: checkCount("distantNeighbors", distantNeighbors ?? 0, 0),
  };
  const choices =
    neighbors === undefined
      ? CHOICES.map((choice) => ({ ...choice, distant: distantNeighbors ?? choice.distant }))
      : [given];

  const using = (counts: NeighborCounts, open: readonly NeighborCounts[]): GpMethod => ({
    name,
    accepts: ["gaussian", "labels"],
    takesReplicates: true,
    check({ x }) {
      const count = Math.min(counts.nearest + counts.distant, x.rows);
      if (count <= MAX_NEIGHBORS) return;
      throw new CovaryError(
        "too-large",
        `${count} neighbours are more than the limit of ${MAX_NEIGHBORS}. Use fewer, or the exact method.`,
      );
    },
    excerpt: subsampleOf,
    learn: (problem, starts, effort, run) =>
      learner(problem, starts, neighbors ?? trainingNeighbors(problem.data, effort), effort, run),
    validate: (problem, parameters, run) => validateLocally(problem, parameters, open[0], index, run),
    variants: () => open.map((choice) => using(choice, [choice])),
    costlyVariants: () =>
      open.length > 1 && distantNeighbors === undefined
        ? COSTLY_CHOICES.map((choice) => using(choice, [choice]))
        : [],
    condition: async (problem, parameters) =>
      conditionLocally(
        problem,
        parameters,
        counts,
        neighbors ?? trainingNeighbors(problem.data, "final"),
        index,
      ),
    restore: restoreLocally,
  });
  return using(given, choices);
}

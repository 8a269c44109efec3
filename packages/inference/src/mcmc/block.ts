import type { RandomStream } from "@covary/core";

/** What a block records at each iteration. Those that do not apply to it stay 0. */
export const STATISTICS = [
  "acceptance",
  "stepSize",
  "evaluations",
  "treeDepth",
  "divergent",
  "energy",
] as const;

/** `largestError` is that of the energy along a trajectory. */
export type Transition = Record<(typeof STATISTICS)[number] | "largestError", number>;

/** What a block sees of its chain. */
export interface Sweep {
  /** All the unconstrained values. A block changes its own in place. */
  readonly position: Float64Array;
  readonly random: RandomStream;
  /** From 0, warm-up included. */
  readonly iteration: number;
  readonly warmup: number;
}

/** A compiled transition. Whatever changes from one iteration to the next is in `State`, which is plain data. */
export interface Block<State> {
  begin(sweep: Sweep): State;
  step(state: State, sweep: Sweep, transition: Transition): void;
}

/** min(1, eˣ), and 0 for NaN. */
export function acceptanceOf(logRatio: number): number {
  return logRatio > 0 ? 1 : Math.exp(logRatio) || 0;
}

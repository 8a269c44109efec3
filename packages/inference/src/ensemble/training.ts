import { estimateNanoseconds } from "@covary/autodiff/internal";
import type { Run } from "@covary/parallel";
import { runInRounds } from "../rounds.ts";
import { type DescentSetup, descentTask, type MemberState } from "./descent-task.ts";

/** Stands for the longest segment until one has run. */
const FIRST_SEGMENT_NANOSECONDS = 1e7;

export interface Trained {
  state: MemberState;
  readonly losses: number[];
}

/** Takes each member on to step `end`, in parallel. */
export async function train(
  members: readonly Trained[],
  setup: DescentSetup,
  rateAt: (step: number) => number,
  end: number,
  run: Run,
): Promise<void> {
  const { plan } = setup;
  const left = ({ state }: Trained): number => (state.failed ? 0 : end - state.step);
  const allLeft = (): number => members.reduce((sum, member) => sum + left(member), 0);
  const steps = allLeft();
  const nanoseconds = 2000 + plan.particles * (estimateNanoseconds(plan.graph) + 30 * plan.dimension);
  // A schedule is a function and cannot be sent, so a segment gets the rates for twice the steps of the longest one.
  let mostSteps = Math.ceil(FIRST_SEGMENT_NANOSECONDS / nanoseconds);
  await runInRounds(
    descentTask,
    setup,
    {
      expectedMilliseconds: (steps * nanoseconds) / 1e6,
      pending: () => [...members.keys()].filter((i) => left(members[i]) > 0),
      input(i, milliseconds) {
        const { state } = members[i];
        return {
          state,
          milliseconds,
          rates: Float64Array.from({ length: Math.min(2 * mostSteps, left(members[i])) }, (_, k) =>
            rateAt(state.step + k),
          ),
        };
      },
      accept(i, { state, losses }) {
        members[i].state = state;
        mostSteps = Math.max(mostSteps, losses.length);
        for (const loss of losses) members[i].losses.push(loss);
        return 1 - allLeft() / steps;
      },
    },
    run,
  );
}

import { estimateNanoseconds } from "@covary/autodiff";
import type { Run } from "@covary/parallel";
import { runInRounds } from "../rounds.ts";
import { type DescentSetup, descentTask, type MemberState } from "./descent-task.ts";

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
  const units = allLeft();
  const nanoseconds = 2000 + plan.particles * (estimateNanoseconds(plan.graph) + 30 * plan.dimension);
  // A segment is sent the rates for twice as many steps as any has taken yet.
  let mostSteps = Math.ceil(1e7 / nanoseconds);
  await runInRounds(
    descentTask,
    setup,
    {
      expectedMilliseconds: (units * nanoseconds) / 1e6,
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
        return 1 - allLeft() / units;
      },
    },
    run,
  );
}

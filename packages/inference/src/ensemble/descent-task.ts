import { type RandomState, type RandomStream, randomStream, resumeStream } from "@covary/core";
import type { Task } from "@covary/parallel";
import { compileLoss, drawParticles, type LossPlan } from "../losses/loss.ts";
import { type Descent, descend, type StepRule } from "../optimize/first-order.ts";
import { TASK_MODULE } from "../task-module.ts";

/** One member's point, its optimiser's memory and its random numbers. It is plain data. */
export interface MemberState extends Descent {
  readonly random: RandomState;
  /** The steps that it has taken. */
  readonly step: number;
  /** Whether it has stopped because its loss was not finite. */
  readonly failed: boolean;
}

export interface DescentSetup {
  readonly plan: LossPlan;
  readonly rule: StepRule;
  /** Of the minibatches, which are the same for all members. */
  readonly seed: number;
}

export interface Stretch {
  readonly state: MemberState;
  /** Before each step. */
  readonly losses: Float64Array;
}

export type StepLoss = (
  point: Float64Array,
  gradient: Float64Array,
  random: RandomStream,
  step: number,
) => number;

/** Takes a step at each rate, or fewer if the time runs out. It leaves the given state as it is. */
export function advance(
  given: MemberState,
  lossAt: StepLoss,
  rule: StepRule,
  rates: ArrayLike<number>,
  milliseconds = Infinity,
): Stretch {
  const descent = structuredClone(given);
  const random = resumeStream(given.random);
  const gradient = new Float64Array(given.point.length);
  const losses: number[] = [];
  let { failed } = given;
  const deadline = performance.now() + milliseconds;
  while (losses.length < rates.length && !failed) {
    const step = given.step + losses.length;
    const value = lossAt(descent.point, gradient, random, step);
    failed = !Number.isFinite(value);
    if (!failed) descend(rule, descent, gradient, step, rates[losses.push(value) - 1]);
    if (performance.now() > deadline) break;
  }
  return {
    state: { ...descent, random: random.state(), step: given.step + losses.length, failed },
    losses: Float64Array.from(losses),
  };
}

interface DescentInput {
  readonly state: MemberState;
  readonly rates: Float64Array;
  readonly milliseconds: number;
}

export const descentTask: Task<DescentSetup, DescentInput, Stretch> = {
  name: "descent",
  module: TASK_MODULE,
  prepare({ plan, rule, seed }) {
    const loss = compileLoss(plan);
    const lossAt: StepLoss = (point, gradient, random, step) => {
      const rows =
        plan.batchSize === undefined
          ? undefined
          : randomStream(seed, "batch", step).permutation(plan.rows, plan.batchSize);
      return loss(point, gradient, drawParticles(plan, plan.particles, random), rows);
    };
    return ({ state, rates, milliseconds }) => advance(state, lossAt, rule, rates, milliseconds);
  },
};

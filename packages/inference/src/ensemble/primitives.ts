import { CovaryError, type RandomStream, randomStream } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { checkLoss, type Loss, starterOf } from "../losses/loss.ts";
import type { Init } from "../model/start.ts";
import { beginDescent, checkFirstOrder, type FirstOrderOptimizer } from "../optimize/first-order.ts";
import { advance, type MemberState } from "./descent-task.ts";

/** An entry for each member. */
export type EnsembleState = readonly MemberState[];

export interface EnsembleInitOptions {
  /** Default 16. */
  readonly members?: number;
  readonly seed?: number;
  /** Starts for some unknowns, or a function that draws them for each member. The others are scattered. */
  readonly init?: Init | ((random: RandomStream) => Init);
}

/** How far members are scattered about the start of a `param`, on the unconstrained scale. */
const JITTER = 1;

export function beginMember(point: Float64Array, random: RandomStream): MemberState {
  return { ...beginDescent(point), random: random.state(), step: 0, failed: false };
}

/** Starts each member from its own random stream. */
export function initEnsemble(loss: Loss, options: EnsembleInitOptions = {}): EnsembleState {
  checkOptions("initEnsemble", options, ["members", "seed", "init"]);
  checkLoss(loss);
  const { init, seed = 0 } = options;
  const find =
    typeof init === "function"
      ? (random: RandomStream) => starterOf(loss, init(random), JITTER)(random)
      : starterOf(loss, init, JITTER);
  return Array.from({ length: checkCount("members", options.members ?? 16) }, (_, member) => {
    const random = randomStream(seed, "member", member);
    return beginMember(find(random), random);
  });
}

/**
 * One step of every member, on all the rows or on the listed ones. The losses are from before the
 * step, and Infinity for a member that has failed.
 */
export function stepEnsemble(
  loss: Loss,
  state: EnsembleState,
  options: { readonly optimizer: FirstOrderOptimizer; readonly rows?: ArrayLike<number> },
): { state: EnsembleState; losses: Float64Array } {
  checkOptions("stepEnsemble", options, ["optimizer", "rows"]);
  const { rule, rateAt } = checkFirstOrder(options.optimizer);
  if (!Array.isArray(state) || state.some((member) => member?.point?.length !== checkLoss(loss).dimension))
    throw new CovaryError(
      "shape-mismatch",
      "The state does not belong to this loss. Make it with initEnsemble(loss).",
    );
  const stepped = state.map((member) =>
    advance(
      member,
      (point, gradient, random) => loss.evaluate(point, gradient, { rows: options.rows, random }),
      rule,
      [rateAt(member.step)],
    ),
  );
  return {
    state: stepped.map((each) => each.state),
    losses: Float64Array.from(stepped, ({ losses }) => losses[0] ?? Infinity),
  };
}

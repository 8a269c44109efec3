import { CovaryError, randomStream, type Warning } from "@covary/core";
import { checkCount, checkOptions, warning } from "@covary/core/internal";
import type { CallOptions } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import { priorWarnings } from "../conflict/check-priors.ts";
import { drawRows } from "../losses/draws.ts";
import { hasConverged } from "../losses/fixed-sample.ts";
import { checkLoss, type Loss } from "../losses/loss.ts";
import { someOf } from "../model/names.ts";
import { adam, checkFirstOrder, type FirstOrderOptimizer } from "../optimize/first-order.ts";
import { createPosterior, type Posterior } from "../posterior/posterior.ts";
import type { Member } from "../posterior/state.ts";
import { type EnsembleInitOptions, type EnsembleState, initEnsemble, stepEnsemble } from "./primitives.ts";
import { type Trained, train } from "./training.ts";

export interface RunnerOptions extends Omit<EnsembleInitOptions, "seed"> {
  /** It also sets the number of steps. Default `adam()`. */
  readonly optimizer?: FirstOrderOptimizer;
}

export interface EnsembleRunOptions extends CallOptions {
  /** Rows at each step, drawn afresh and the same for all members. Default: all. */
  readonly batchSize?: number;
  /** From each member's guide. Default 250, and 1 for MAP. */
  readonly draws?: number;
}

export const RUNNER_OPTIONS = ["members", "init", "optimizer"];
export const ENSEMBLE_RUN_OPTIONS = ["batchSize", "draws", ...CALL_OPTIONS];

/** A loss and an optimiser, for a loop of your own or for a whole run. */
export interface EnsembleRunner {
  init(seed?: number): EnsembleState;
  update(state: EnsembleState, rows?: ArrayLike<number>): { state: EnsembleState; losses: Float64Array };
  /** Without minibatches, it ends where `init` and as many updates would. */
  run(options?: EnsembleRunOptions): Promise<Posterior>;
}

export function ensembleRunner(loss: Loss, options: RunnerOptions = {}): EnsembleRunner {
  checkOptions("ensembleRunner", options, RUNNER_OPTIONS);
  checkLoss(loss);
  const optimizer = checkFirstOrder(options.optimizer ?? adam());
  const members = checkCount("members", options.members ?? 16);
  const init = (seed?: number): EnsembleState => initEnsemble(loss, { members, init: options.init, seed });
  return {
    init,
    update: (state, rows) => stepEnsemble(loss, state, { optimizer, rows }),
    async run(runOptions = {}) {
      checkOptions("run", runOptions, ENSEMBLE_RUN_OPTIONS);
      const { batchSize, seed = 0, signal } = runOptions;
      const draws = checkCount("draws", runOptions.draws ?? (loss.parts.kind === "map" ? 1 : 250));
      const plan = loss.plan(batchSize === undefined ? undefined : checkCount("batchSize", batchSize));
      const stage = beginCall(runOptions);
      const trained = init(seed).map((state): Trained => ({ state, losses: [] }));
      await train(
        trained,
        { plan, rule: optimizer.rule, seed },
        optimizer.rateAt,
        optimizer.steps,
        stage("training", 0, 0.9),
      );

      const { report } = stage("checking convergence", 0.9, 1);
      const gradient = new Float64Array(loss.dimension);
      const sound = trained.filter(
        ({ state }) => !state.failed && Number.isFinite(loss.evaluate(state.point, gradient)),
      );
      if (sound.length === 0) {
        throw new CovaryError(
          "not-finite",
          `The loss stopped being finite, first at step ${Math.min(...trained.map(({ state }) => state.step))}. Lower the rate, or constrain what left its range.`,
        );
      }
      const results: Member[] = [];
      for (const { state, losses } of sound) {
        const converged = await hasConverged(loss, state.point, randomStream(seed, "check"), signal);
        results.push({
          parameters: loss.parameters(state.point),
          losses: Float64Array.from(losses),
          converged,
        });
        report(results.length / sound.length);
      }
      const values = drawRows(
        loss,
        sound.map(({ state }) => state.point),
        draws,
        randomStream(seed, "draws"),
      );
      return createPosterior({
        method: loss.parts.kind === "map" ? "mapEnsemble" : "variationalEnsemble",
        model: loss.parts.model,
        chains: sound.length,
        values,
        statistics: [],
        members: results,
        warnings: [
          ...ensembleWarnings(
            trained.flatMap((member, i) => (sound.includes(member) ? [] : [`${i}`])),
            results,
            optimizer.steps,
          ),
          ...(await priorWarnings(loss.parts.model, values, signal)),
        ],
      });
    },
  };
}

function ensembleWarnings(failed: readonly string[], members: readonly Member[], steps: number): Warning[] {
  const warnings: Warning[] = [];
  if (failed.length > 0) {
    warnings.push(
      warning(
        "failed-members",
        `Members ${someOf(failed)} are left out, because their loss stopped being finite.`,
        "Try a lower rate.",
        { count: failed.length, total: failed.length + members.length, options: ["rate"] },
      ),
    );
  }
  const short = members.filter(({ converged }) => !converged).length;
  if (short > 0) {
    warnings.push(
      warning(
        "not-converged",
        `${short} of ${members.length} members could still lower their loss after ${steps} steps.`,
        "Take more steps, or use a rate that starts higher and falls.",
        { count: short, total: members.length, options: ["steps", "rate"] },
      ),
    );
  }
  return warnings;
}

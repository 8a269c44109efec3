import type { Kernel } from "@covary/kernels";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { gapThreshold } from "../gap-blend.ts";
import type { GpMethod, Problem, Validation } from "../methods/method.ts";
import {
  anisotropies,
  borrowedStarts,
  REFERENCE_FAMILY,
  ROUGHER,
  SMOOTHER,
  TWO_SCALES,
} from "./candidates.ts";
import { blendValidations, judge, overall, type WithheldScores } from "./judging.ts";

/** A kernel that was tried, with its mean CRPS on withheld training rows. */
export interface Candidate extends WithheldScores {
  readonly kernel: string;
}

interface Trial {
  readonly problem: Problem;
  readonly parameters: Float64Array;
  readonly validation: Validation;
  readonly scores: WithheldScores;
}

export interface Choice {
  readonly problem: Problem;
  readonly start: Float64Array;
  readonly candidates: readonly Candidate[];
  /** A second kernel to blend in where the variance is above `threshold`. */
  readonly forGaps:
    | { readonly problem: Problem; readonly parameters: Float64Array; readonly threshold: number }
    | undefined;
}

/** A blend is a hedge, so it is kept unless it raises the score by this share. */
const HEDGE_COST = 0.01;
/** It is not worth having unless this share of the points in patches count as gaps. */
const LEAST_IN_GAPS = 0.1;
/** A gain below this share of the response's spread is about the size of the jitter, and means nothing. */
const NEGLIGIBLE = 1e-5;
/** A costlier choice must lower the score by this share. */
const MARGIN = 0.002;
/** Further shares, times the number of rows. That product is roughly a difference in log likelihood. */
const SWITCH_COST = 3;
const PARAMETER_COST = 5;

/**
 * Whether a challenger should replace the holder. Its parameters were learned on the withheld rows too,
 * and on few rows a small lead is luck, so it must lead by a margin that grows with each parameter it adds.
 */
function beats(challenger: Trial, holder: Trial): boolean {
  const added = Math.max(0, challenger.parameters.length - holder.parameters.length);
  const margin = MARGIN + (SWITCH_COST + PARAMETER_COST * added) / holder.problem.data.x.rows;
  const negligible = NEGLIGIBLE * Math.sqrt(holder.problem.summary.variance);
  return overall(challenger.scores) + negligible < Math.exp(-margin) * overall(holder.scores);
}

/**
 * Chooses the anisotropy and then the family. The likelihood alone will not do: it is ruled by the
 * shortest distances, and can prefer the kernel that fills gaps worst.
 */
export async function chooseKernel(
  method: Pick<Required<GpMethod>, "learn" | "validate">,
  pose: (kernel: Kernel) => Problem,
  shape: { readonly rows: number; readonly cols: number },
  run: Run,
): Promise<Choice> {
  const kinds = anisotropies(shape.rows, shape.cols);
  const total = kinds.length + ROUGHER.length + SMOOTHER.length + 1;
  const trials: Trial[] = [];

  const attempt = async (kernel: Kernel, donor: Trial | undefined, fresh: boolean): Promise<Trial> => {
    const part = portion(run, trials.length / total, (trials.length + 1) / total);
    const problem = pose(kernel);
    const borrowed = donor ? borrowedStarts(problem.model, donor.problem.model, donor.parameters) : [];
    const starts = [...borrowed, ...(fresh ? problem.model.starts : [])];
    const { parameters } = await method.learn(problem, starts, "draft", portion(part, 0, 0.8));
    const validation = await method.validate(problem, parameters, portion(part, 0.8, 1));
    const trial = { problem, parameters, validation, scores: judge(validation) };
    trials.push(trial);
    return trial;
  };

  for (const kind of kinds) {
    // One length scale says little about inputs in different units, so the diagonal fit starts afresh too.
    await attempt(REFERENCE_FAMILY(kind), trials.at(-1), kind !== "full");
  }
  // A length scale per input holds the place, since it alone does not depend on the inputs' units.
  const usual = trials[Math.max(0, kinds.indexOf("diagonal"))];
  let best = trials.reduce((holder, trial) => (beats(trial, holder) ? trial : holder), usual);
  const anisotropy = kinds[trials.indexOf(best)];
  const reference = best;
  for (const ladder of [ROUGHER, SMOOTHER]) {
    for (const family of best === reference ? ladder : []) {
      const trial = await attempt(family(anisotropy), best, false);
      if (!beats(trial, best)) break;
      best = trial;
    }
  }
  const twoScales = await attempt(TWO_SCALES(anisotropy), reference, false);
  if (beats(twoScales, best)) best = twoScales;
  const candidates = trials.map(({ problem, scores }) => ({ kernel: problem.model.kernel, ...scores }));
  return { problem: best.problem, start: best.parameters, candidates, forGaps: runnerUpInGaps(best, trials) };
}

function runnerUpInGaps(best: Trial, trials: readonly Trial[]): Choice["forGaps"] {
  const [second] = trials
    .filter((trial) => trial !== best)
    .sort((a, b) => a.scores.patches - b.scores.patches);
  const threshold = gapThreshold(best.validation.lonePoints.variances);
  const { variances } = best.validation.patches;
  if (variances.filter((variance) => variance > threshold).length < LEAST_IN_GAPS * variances.length)
    return undefined;
  const blended = overall(judge(blendValidations(best.validation, second.validation, threshold)));
  return blended <= (1 + HEDGE_COST) * overall(best.scores)
    ? { problem: second.problem, parameters: second.parameters, threshold }
    : undefined;
}

/** Settles what the user left open in the method, such as the number of neighbours. */
export async function chooseVariant(
  method: GpMethod,
  problem: Problem,
  parameters: Float64Array,
  run: Run,
): Promise<GpMethod> {
  const variants = method.variants?.() ?? [method];
  if (variants.length === 1) return variants[0];
  let best: { variant: GpMethod; scores: WithheldScores } | undefined;
  for (const [i, variant] of variants.entries()) {
    if (!variant.validate) continue;
    const scores = judge(
      await variant.validate(
        problem,
        parameters,
        portion(run, i / variants.length, (i + 1) / variants.length),
      ),
    );
    if (!best || overall(scores) < (1 - MARGIN) * overall(best.scores)) best = { variant, scores };
  }
  return best?.variant ?? method;
}

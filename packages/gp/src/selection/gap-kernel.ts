import type { HeldOutResiduals, Validation } from "../methods/method.ts";
import { blend, gapThreshold, gapWeight } from "../posterior/gap-blend.ts";
import { overall } from "./judging.ts";
import type { Search, Trial } from "./search.ts";

/** A blend is a hedge, so it is kept unless it raises the score by this share. */
const HEDGE_COST = 0.01;
/** It is not worth having unless this share of the withheld points in blocks count as gaps. */
const LEAST_IN_GAPS = 0.1;

/** A second kernel to blend in where the variance is above `threshold`, if one helps. */
export function runnerUpInGaps(
  { trials }: Search,
  best: Trial,
): (Trial & { readonly threshold: number }) | undefined {
  const [second] = trials
    .filter(
      (trial) =>
        trial !== best &&
        trial.proposal.warp === best.proposal.warp &&
        trial.proposal.onSphere === best.proposal.onSphere,
    )
    .sort((a, b) => a.scores.patches - b.scores.patches);
  const threshold = gapThreshold(best.validation.lonePoints.variances);
  const { variances } = best.validation.patches;
  if (
    !second ||
    variances.filter((variance) => variance > threshold).length < LEAST_IN_GAPS * variances.length
  )
    return undefined;
  const blended = overall(
    best.judge.scoresOf(blendValidations(best.validation, second.validation, threshold)),
  );
  return blended <= (1 + HEDGE_COST) * overall(best.scores) ? { ...second, threshold } : undefined;
}

/** What would have been predicted with `second` blended in within gaps. */
function blendValidations(first: Validation, second: Validation, threshold: number): Validation {
  const blended = (kind: keyof Validation): HeldOutResiduals => {
    const at = ({ errors, variances }: HeldOutResiduals, i: number) => ({
      mean: errors[i],
      variance: variances[i],
    });
    const each = Array.from(first[kind].variances, (variance, i) =>
      blend(at(first[kind], i), at(second[kind], i), gapWeight(variance, threshold)),
    );
    return {
      rows: first[kind].rows,
      errors: Float64Array.from(each, ({ mean }) => mean),
      variances: Float64Array.from(each, ({ variance }) => variance),
    };
  };
  return { lonePoints: blended("lonePoints"), patches: blended("patches") };
}

import { score } from "@covary/predictive";
import { blend, gapWeight } from "../gap-blend.ts";
import type { Misses, Validation } from "../methods/method.ts";

/** Mean CRPS, in the response's units, on training rows that were withheld in two ways. */
export interface WithheldScores {
  readonly lonePoints: number;
  readonly patches: number;
}

/** A fit that broke down scores Infinity. */
export function judge({ lonePoints, patches }: Validation): WithheldScores {
  const crps = ({ errors, variances }: Misses): number => {
    const sd = variances.map((value) => Math.sqrt(Math.max(value, 0)));
    if (![errors, sd].every((values) => values.every(Number.isFinite))) return Infinity;
    return score({ mean: errors, sd }, new Float64Array(errors.length)).crps;
  };
  return { lonePoints: crps(lonePoints), patches: crps(patches) };
}

/** Their geometric mean, so that a gain of 1% counts the same on lone points as in patches. */
export function overall({ lonePoints, patches }: WithheldScores): number {
  return Math.sqrt(lonePoints * patches);
}

/** What would have been predicted with `second` blended in within gaps. */
export function blendValidations(first: Validation, second: Validation, threshold: number): Validation {
  const blended = (kind: keyof Validation): Misses => {
    const at = ({ errors, variances }: Misses, i: number) => ({ mean: errors[i], variance: variances[i] });
    const each = Array.from(first[kind].variances, (variance, i) =>
      blend(at(first[kind], i), at(second[kind], i), gapWeight(variance, threshold)),
    );
    return {
      errors: Float64Array.from(each, ({ mean }) => mean),
      variances: Float64Array.from(each, ({ variance }) => variance),
    };
  };
  return { lonePoints: blended("lonePoints"), patches: blended("patches") };
}

import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import type { GpMethod, Problem, Validation } from "../methods/method.ts";
import { type Judge, overall } from "./judging.ts";
import { MARGIN } from "./search.ts";

/** A costly variant is tried after one that gained this share, and must gain as much itself. */
const CLEAR_GAIN = 0.02;

export interface Variant {
  readonly method: GpMethod;
  /** Absent if there was nothing to choose. */
  readonly validation?: Validation;
}

/** Settles what the user left open in the method, such as the number of neighbours. */
export async function chooseVariant(
  method: GpMethod,
  problem: Problem,
  parameters: Float64Array,
  judge: Judge,
  run: Run,
): Promise<Variant> {
  const usual = method.variants?.() ?? [method];
  if (usual.length === 1) return { method: usual[0] };
  const variants = [...usual, ...(method.costlyVariants?.() ?? [])];
  let best: (Variant & { score: number }) | undefined;
  // Near rows screen off far ones poorly under a sum of kernels, so there any gain counts.
  const clear = problem.model.terms.length > 1 ? MARGIN : CLEAR_GAIN;
  let gain = 0;
  for (const [i, variant] of variants.entries()) {
    const isCostly = i >= usual.length;
    if (!variant.validate || (isCostly && gain < clear)) continue;
    const validation = await variant.validate(
      problem,
      parameters,
      portion(run, i / variants.length, (i + 1) / variants.length),
    );
    const score = overall(judge.scoresOf(validation));
    gain = best ? 1 - score / best.score : 0;
    if (!best || gain > (isCostly ? clear : MARGIN)) best = { method: variant, validation, score };
  }
  return best ?? { method };
}

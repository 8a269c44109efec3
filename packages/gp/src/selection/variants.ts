import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import type { GpMethod, Problem } from "../methods/method.ts";
import { type Judge, overall } from "./judging.ts";
import { MARGIN } from "./search.ts";

/** Settles what the user left open in the method, such as the number of neighbours. */
export async function chooseVariant(
  method: GpMethod,
  problem: Problem,
  parameters: Float64Array,
  judge: Judge,
  run: Run,
): Promise<GpMethod> {
  const variants = method.variants?.() ?? [method];
  if (variants.length === 1) return variants[0];
  let best: { variant: GpMethod; score: number } | undefined;
  for (const [i, variant] of variants.entries()) {
    if (!variant.validate) continue;
    const part = portion(run, i / variants.length, (i + 1) / variants.length);
    const score = overall(judge.scoresOf(await variant.validate(problem, parameters, part)));
    if (!best || score < (1 - MARGIN) * best.score) best = { variant, score };
  }
  return best?.variant ?? method;
}

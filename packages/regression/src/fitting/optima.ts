import { CovaryError } from "@covary/core";
import { brief, warning } from "@covary/core/internal";
import type { Specification } from "../model/specification.ts";
import { infer } from "./infer.ts";

/** In log evidence. */
const TIE = 3;

async function evidenceOf(specification: Specification, signal: AbortSignal | undefined): Promise<number> {
  try {
    return (
      (await infer(specification, {}, { method: "laplace", draws: 2, signal })).posterior.logEvidence ??
      -Infinity
    );
  } catch (error) {
    if (error instanceof CovaryError && ["not-positive-definite", "not-finite"].includes(error.code))
      return -Infinity;
    throw error;
  }
}

const centresOf = ({ linearPredictors }: Specification): Array<[string, number]> =>
  linearPredictors.map(({ definition: { name, init } }) => [name, init]);
const negatives = (specification: Specification): number =>
  centresOf(specification).filter(([, init]) => init < 0).length;

/** Optima that tie with one value of each parameter may differ in the whole model, so its evidence chooses among them. */
export async function likeliestOptimum(
  candidates: readonly Specification[],
  signal: AbortSignal | undefined,
): Promise<Specification> {
  if (candidates.length === 1) return candidates[0];
  const evidences: number[] = [];
  for (const each of candidates) evidences.push(await evidenceOf(each, signal));
  const [chosen, ...tied] = candidates.filter((_, k) => evidences[k] >= Math.max(...evidences) - TIE);
  // A mirror image with more negative values is no rival meaning.
  const rival = tied.find((each) => negatives(each) <= negatives(chosen));
  if (!rival) return chosen;
  const centres = centresOf(chosen);
  const others = centresOf(rival).filter(([, init], k) => brief(init, 2) !== brief(centres[k][1], 2));
  const tie = warning(
    "not-identified",
    `The curve fits as well with ${others.map(([name, init]) => `${name} near ${brief(init)}`).join(", ")}. The summary describes only the other solution.`,
    "Give priors to choose between them.",
    { parameters: others.map(([name]) => name), options: ["priors"] },
  );
  return { ...chosen, warnings: [...chosen.warnings, tie] };
}

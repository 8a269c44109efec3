// The likelihood of a sum of kernels, or of a deep one, has many local optima.

import { randomStream } from "@covary/core";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import type { Estimate, GpMethod } from "../methods/method.ts";
import { isLengthScale, logPriorOf, type TrainableModel } from "../model/model.ts";
import { overall } from "./judging.ts";
import type { Posed } from "./search.ts";

/** A term is switched off by this factor on its variance. */
const QUIET = 1e-3;
/** The terms of a sum start at different length scales, and any of them may be the longest. */
const STRETCHES = [1, 100];
const MOST_TERMS = 4;
/** A kernel with this many unbounded real parameters counts as deep. */
const DEEP = 8;
const RANDOM_STARTS = 2;
/** In the logarithm of each. A smaller gain is the same optimum. */
const WORTHWHILE = { likelihood: 0.05, score: 0.005 };
const VALIDATED_FROM = 1000;

/** Groups of starts, from the best of each of which a search is to run. */
function otherStarts(
  { starts, coordinates, amplitudes = [], terms }: TrainableModel,
  seed: number,
): Float64Array[][] {
  const longer = STRETCHES.flatMap((stretch) =>
    starts.map((start) =>
      start.map((value, p) => (isLengthScale(coordinates[p]) ? value + Math.log(stretch) : value)),
    ),
  );
  const alone = (terms.length > 1 && amplitudes.length <= MOST_TERMS ? amplitudes : []).map((kept) =>
    longer.map((start) =>
      start.map((value, p) => {
        const factor = p === kept ? amplitudes.length : amplitudes.includes(p) ? QUIET : 1;
        return Math.min(Math.max(value + Math.log(factor), coordinates[p].lower), coordinates[p].upper);
      }),
    ),
  );
  const weights = [...coordinates.keys()].filter(
    (p) => !coordinates[p].logarithmic && coordinates[p].upper - coordinates[p].lower === Infinity,
  );
  const random = randomStream(seed, "restarts");
  const flipped = Array.from({ length: weights.length >= DEEP ? RANDOM_STARTS : 0 }, () => {
    const signs = coordinates.map((_, p) => (weights.includes(p) && random.uniform() < 0.5 ? -1 : 1));
    return starts.map((start) => start.map((value, p) => value * signs[p]));
  });
  return [...alone, ...flipped];
}

/** Learns from the model's own starts, and then from others: each term of a sum alone, or a network with other signs on its weights. */
export async function learnWithRestarts(
  method: GpMethod,
  { problem, judge }: Posed,
  run: Run,
): Promise<Estimate> {
  const { learn, validate } = method;
  const { model, data, seed } = problem;
  const others = problem.optimizer ? [] : otherStarts(model, seed);
  if (others.length === 0) return learn(problem, model.starts, "final", run);
  const partOf = (k: number): Run => portion(run, k / (others.length + 2), (k + 1) / (others.length + 2));
  const first = await learn(problem, model.starts, "final", partOf(0));
  if (!first.evidence) return first;

  // Each optimum of a neighbour method has its own neighbours, so their likelihoods do not compare. Withheld rows decide.
  const isLocal = validate && method.variants && data.x.rows >= VALIDATED_FROM;
  const meritOf = async ({ evidence, parameters }: Estimate): Promise<number> => {
    if (isLocal)
      return -Math.log(overall(judge.scoresOf(await validate(problem, parameters, portion(run, 0, 0)))));
    return evidence
      ? (evidence.logRatio * data.x.rows * data.responses) / evidence.rows + logPriorOf(model, parameters)
      : -Infinity;
  };
  let best: { draft: Estimate; merit: number } | undefined;
  for (const [k, starts] of others.entries()) {
    const draft = await learn(problem, starts, "draft", partOf(k + 1));
    const merit = await meritOf(draft);
    if (!best || merit > best.merit) best = { draft, merit };
  }
  const second = best && (await learn(problem, [best.draft.parameters], "final", partOf(others.length + 1)));
  const margin = isLocal ? WORTHWHILE.score : WORTHWHILE.likelihood;
  return second && (await meritOf(second)) > (await meritOf(first)) + margin ? second : first;
}

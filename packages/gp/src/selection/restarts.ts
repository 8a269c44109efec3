// The likelihood of a sum of kernels, or of a deep one, has many local optima.

import { randomStream } from "@covary/core";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import type { Estimate, GpMethod, Problem } from "../methods/method.ts";
import { isLengthScale, logPriorOf, type TrainableModel } from "../model/model.ts";

/** A term is switched off by this factor on its variance. */
const QUIET = 1e-3;
/** The terms of a sum start at different length scales, and any of them may be the longest. */
const STRETCHES = [1, 100];
const MOST_TERMS = 4;
/** A kernel with this many unbounded real parameters counts as deep. */
const DEEP = 8;
const RANDOM_STARTS = 2;
/** In log likelihood. A smaller gain is the same optimum. */
const WORTHWHILE = 0.05;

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
export async function learnWithRestarts({ learn }: GpMethod, problem: Problem, run: Run): Promise<Estimate> {
  const { model, seed } = problem;
  const others = problem.optimizer ? [] : otherStarts(model, seed);
  if (others.length === 0) return learn(problem, model.starts, "final", run);
  const partOf = (k: number): Run => portion(run, k / (others.length + 2), (k + 1) / (others.length + 2));
  const logPosterior = ({ evidence, parameters }: Estimate): number =>
    evidence
      ? (evidence.logRatio * problem.data.x.rows * problem.data.responses) / evidence.rows +
        logPriorOf(model, parameters)
      : -Infinity;
  const first = await learn(problem, model.starts, "final", partOf(0));
  if (!first.evidence) return first;
  let best: Estimate | undefined;
  for (const [k, starts] of others.entries()) {
    const draft = await learn(problem, starts, "draft", partOf(k + 1));
    if (!best || logPosterior(draft) > logPosterior(best)) best = draft;
  }
  const second = best && (await learn(problem, [best.parameters], "final", partOf(others.length + 1)));
  return second && logPosterior(second) > logPosterior(first) + WORTHWHILE ? second : first;
}

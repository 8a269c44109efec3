// The likelihood of a sum of kernels, or of a deep one, has many local optima.

import { randomStream } from "@covary/core";
import { standardised, takeRows } from "@covary/core/internal";
import { kdTree } from "@covary/neighbors";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { type TrainingSet, takeTrainingRows } from "../data/training-set.ts";
import { detrend, fitTrend } from "../data/trend.ts";
import { factorise, logLikelihoodOf } from "../methods/exact/factorisation.ts";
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
const WORTHWHILE = { onAll: 0.05, onSubsets: 10 };
const SUBSET_ROWS = 750;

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

/** A scattered subset, which tells of long distances, and a compact one, which tells of short ones. */
function subsetsOf({ data, seed }: Problem): TrainingSet[] {
  const scattered = randomStream(seed, "subsets").permutation(data.x.rows, SUBSET_ROWS);
  const points = standardised(data.x);
  const compact = kdTree(points).search(takeRows(points, [scattered[0]]), SUBSET_ROWS).indices;
  // The mean's basis may be singular on a subset, so the trend of all the rows is taken off.
  const { columns, responses } = data;
  const { coefficients } = fitTrend(columns, responses);
  const residuals = {
    ...data,
    columns: { rows: columns.rows, cols: responses, data: detrend(columns, responses, coefficients) },
  };
  return [scattered, compact].map((rows) => takeTrainingRows(residuals, rows));
}

/** Learns from the model's own starts, and then from others: each term of a sum alone, or a network with other signs on its weights. */
export async function learnWithRestarts(
  { learn, variants }: GpMethod,
  problem: Problem,
  run: Run,
): Promise<Estimate> {
  const { model, data, seed } = problem;
  const others = problem.optimizer ? [] : otherStarts(model, seed);
  if (others.length === 0) return learn(problem, model.starts, "final", run);
  const partOf = (k: number): Run => portion(run, k / (others.length + 2), (k + 1) / (others.length + 2));
  const first = await learn(problem, model.starts, "final", partOf(0));
  if (!first.evidence) return first;

  // Each optimum of a neighbour method has its own neighbours, so their likelihoods do not compare.
  const subsets = variants && data.x.rows > 2 * SUBSET_ROWS ? subsetsOf(problem) : undefined;
  const meritOf = ({ evidence, parameters }: Estimate): number => {
    const exactly = (subset: TrainingSet): number => {
      const factorisation = factorise(subset, model, parameters);
      return factorisation ? logLikelihoodOf(factorisation) : -Infinity;
    };
    const own = evidence ? (evidence.logRatio * data.x.rows * data.responses) / evidence.rows : -Infinity;
    return (
      (subsets?.reduce((sum, subset) => sum + exactly(subset), 0) ?? own) + logPriorOf(model, parameters)
    );
  };
  const drafts: Array<{ estimate: Estimate; merit: number }> = [];
  for (const [k, starts] of others.entries()) {
    const estimate = await learn(problem, starts, "draft", partOf(k + 1));
    drafts.push({ estimate, merit: meritOf(estimate) });
  }
  const best = drafts.reduce((a, b) => (b.merit > a.merit ? b : a));
  const second = await learn(problem, [best.estimate.parameters], "final", partOf(others.length + 1));
  const margin = subsets ? WORTHWHILE.onSubsets : WORTHWHILE.onAll;
  // An earlier one stays unless a later one is clearly better.
  return [{ estimate: second, merit: meritOf(second) }, best].reduce(
    (a, b) => (b.merit > a.merit + margin ? b : a),
    {
      estimate: first,
      merit: meritOf(first),
    },
  ).estimate;
}

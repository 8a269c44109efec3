import { randomStream } from "@covary/core";
import { lbfgs } from "@covary/inference";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { kernelInputs } from "../../data/encoding.ts";
import { pooled, repeatedLocations } from "../../data/sites.ts";
import { type TrainingSet, takeTrainingRows } from "../../data/training-set.ts";
import { exact } from "../../methods/exact/exact.ts";
import { validateExactly } from "../../methods/exact/validation.ts";
import type { GpMethod, Problem } from "../../methods/method.ts";
import { validationByRefitting } from "../../methods/refitting.ts";
import { cellsOf, DENSE_UP_TO, globalMethod, latentVariance } from "../../selection/beyond-neighbors.ts";
import { judgeOf, overall } from "../../selection/judging.ts";
import { Search } from "../../selection/search.ts";
import { smoothnessAgain } from "../../selection/steps.ts";
import { type Learned, type LearningStages, learn } from "./learn.ts";
import type { MeanFormula } from "./mean-formula.ts";
import { EXACT_UP_TO, type Specification, usualMethod } from "./specification.ts";

/** Finding repeats among more rows would take too much memory. */
const POOL_UP_TO = 2_000_000;
/** Pooling into cells, or under a kernel of the user's, must leave at most this share of the rows. */
const WORTH_POOLING = 0.7;
/** A method that sees all the rows must cut the function's variance to this share, and may raise the withheld score by this one. */
const VARIANCE_GAIN = 0.9;
const TOLERATED = 0.01;
/** Twice the standard error of a ratio of scores, for one withheld row. */
const NOISE_IN_SCORE = 0.3;
/** Its parameters are learned exactly on at most this many rows. */
const LEARNING_ROWS = 1600;

const siteCount = (data: TrainingSet): number => pooled(data).x.rows;

/** With the parameters and the smoothness that the exact likelihood of some of the rows gives. Vecchia's tells less of a smooth kernel. */
async function learnedExactly({ choice }: Specification, learned: Learned, run: Run): Promise<Learned> {
  const { best, problem, estimate } = learned;
  const rows = randomStream(problem.seed, "subsample").permutation(problem.data.x.rows, LEARNING_ROWS).sort();
  const data = takeTrainingRows(problem.data, rows);
  const summary = { ...problem.summary };
  const method = exact();
  const onSome = (own: Problem): Problem => ({ ...own, data, summary });
  let start = { problem, parameters: estimate.parameters };
  if (best && choice) {
    const search = new Search(
      { learn: method.learn, validate: async (own, parameters) => validateExactly(own, parameters) },
      (proposal) => {
        const own = onSome(learned.pose(proposal).problem);
        return { problem: own, judge: judgeOf(own, learned.encoding) };
      },
      portion(run, 0, 0.5),
    );
    start = await search.through(
      smoothnessAgain({ ...best, parameters: estimate.parameters }, choice.keepsNames),
    );
  }
  // On part of the rows, there is no use in polishing.
  const optimizer =
    problem.optimizer ??
    (data.x.rows < problem.data.x.rows ? lbfgs({ tolerance: 0.1, maxStep: 2 }) : undefined);
  const found = await method.learn(
    { ...onSome(start.problem), optimizer },
    [start.parameters],
    "final",
    portion(run, 0.5, 1),
  );
  return { ...learned, problem: { ...problem, model: start.problem.model }, estimate: found };
}

/** Tries a method that conditions on all the rows at once, against the neighbours. */
async function withGlobalMethod(specification: Specification, local: Learned, run: Run): Promise<Learned> {
  const { problem, estimate, judge, validation } = local;
  if (!validation) return local;
  const left = latentVariance(problem, estimate.parameters, validation.lonePoints);
  const method = globalMethod(problem, estimate.parameters, left);
  if (!method) return local;
  const validate = validationByRefitting(method);
  const own = await validate(problem, estimate.parameters, portion(run, 0, 0.2));
  const [before, after] = [validation, own].map((each) => overall(judge.scoresOf(each)));
  // In noisy data, even a much better estimate of the function hardly moves the score, so the variances speak too.
  const tolerated = TOLERATED + NOISE_IN_SCORE / Math.sqrt(own.lonePoints.errors.length);
  const isSharper = latentVariance(problem, estimate.parameters, own.lonePoints) < VARIANCE_GAIN * left;
  if (!(after < before * (isSharper ? 1 + tolerated : 1 - TOLERATED))) return local;
  const global = { ...local, method, validation: own };
  const refined = await learnedExactly(specification, global, portion(run, 0.2, 0.9));
  const score = overall(
    judge.scoresOf(await validate(refined.problem, refined.estimate.parameters, portion(run, 0.9, 1))),
  );
  return score < after * (problem.data.x.rows <= DENSE_UP_TO ? 1 + tolerated : 1) ? refined : global;
}

/** Learns with the user's method. With none, it pools repeated readings and chooses the method. */
export async function learnWithAnyMethod(
  specification: Specification,
  whole: TrainingSet,
  formula: MeanFormula | undefined,
  stages: LearningStages,
): Promise<Learned> {
  const { method, choosesMethod, isDefault, plan, sample } = specification;
  const n = whole.x.rows;
  const canPool = plan.hasPlainNoise && method.takesReplicates && !sample && !formula && n <= POOL_UP_TO;
  const sites =
    canPool && (isDefault || (choosesMethod && n > EXACT_UP_TO))
      ? repeatedLocations(whole, isDefault)
      : undefined;
  const repeated = sites && { ...whole, sites };
  const data =
    repeated && siteCount(repeated) > 1 && (isDefault || siteCount(repeated) <= WORTH_POOLING * n)
      ? repeated
      : whole;
  const methodFor = (own: TrainingSet): GpMethod =>
    choosesMethod ? usualMethod(siteCount(own), undefined) : method;
  const isLarge = (own: TrainingSet): boolean => choosesMethod && siteCount(own) > EXACT_UP_TO;

  let learned = await learn(specification, methodFor(data), data, formula, stages);
  if (canPool && isLarge(data) && learned.learns) {
    const cells = cellsOf(
      learned.problem,
      learned.estimate.parameters,
      whole.x,
      kernelInputs(learned.encoding),
    );
    if (cells && cells.count > 1 && cells.count <= WORTH_POOLING * siteCount(data)) {
      const inCells = { ...whole, sites: { of: cells.of, isCopy: data.sites?.isCopy ?? new Int32Array(n) } };
      learned = await learn(specification, methodFor(inCells), inCells, undefined, stages);
    }
  }
  const isWhole = learned.problem.data.x.rows === siteCount(learned.data);
  return isLarge(learned.data) && isWhole
    ? withGlobalMethod(specification, learned, stages.checking())
    : learned;
}

import { randomStream } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { kernelInputs } from "../../data/encoding.ts";
import { pooled, repeatedLocations } from "../../data/sites.ts";
import { type TrainingSet, takeTrainingRows } from "../../data/training-set.ts";
import { exact } from "../../methods/exact/exact.ts";
import type { GpMethod } from "../../methods/method.ts";
import { validationByRefitting } from "../../methods/refitting.ts";
import { cellsOf, DENSE_UP_TO, globalMethod, latentVariance } from "../../selection/beyond-neighbors.ts";
import { judgeOf, overall } from "../../selection/judging.ts";
import { type Learned, type LearningStages, learn } from "./learn.ts";
import type { MeanFormula } from "./mean-formula.ts";
import { EXACT_UP_TO, type Specification, usualMethod } from "./specification.ts";

/** Finding repeats among more rows would take too much memory. */
const POOL_UP_TO = 2_000_000;
/** Pooling into cells, or under a kernel of the user's, must leave at most this share of the rows. */
const WORTH_POOLING = 0.7;
/** A method that sees all the rows counts as sharper if it cuts the function's variance to this share. */
const VARIANCE_GAIN = 0.9;
/** If the function holds less than this share of a prediction's variance, a few dozen neighbours cannot even show its length scale. */
const MOSTLY_NOISE = 0.1;
/** It may then raise the withheld score by this share, and must otherwise lower it by as much. */
const TOLERATED = 0.01;
/** Twice the standard error of a ratio of scores, for one withheld row. */
const NOISE_IN_SCORE = 0.3;
/** Its parameters are learned exactly on at most this many rows. */
const LEARNING_ROWS = 1600;
/** Of more, so few rows tell less than neighbours on many do. */
const FEW_PARAMETERS = 14;

const siteCount = (data: TrainingSet): number => pooled(data).x.rows;

/** Chooses and learns as on small data, by the exact likelihood of some of the rows. Vecchia's tells less of a smooth kernel. */
function exactlyOnSome(seed: number): GpMethod {
  const excerpt = (data: TrainingSet): TrainingSet =>
    data.x.rows <= LEARNING_ROWS
      ? data
      : takeTrainingRows(
          data,
          randomStream(seed, "subsample").permutation(data.x.rows, LEARNING_ROWS).sort(),
        );
  return { ...exact(), excerpt };
}

/** Tries a method that conditions on all the rows at once, against the neighbours. */
async function withGlobalMethod(
  specification: Specification,
  local: Learned,
  run: Run,
  learnBy: (method: GpMethod) => Promise<Learned>,
): Promise<Learned> {
  const { problem, estimate, judge, validation } = local;
  if (!validation) return local;
  const left = latentVariance(problem, estimate.parameters, validation.lonePoints);
  const method = globalMethod(problem, estimate.parameters, left);
  if (!method) return local;
  const validate = validationByRefitting(method);
  const own = await validate(problem, estimate.parameters, portion(run, 0, 0.5));
  const [before, after] = [validation, own].map((each) => overall(judge.scoresOf(each)));
  const { variances } = validation.lonePoints;
  // In noisy data, even a much better estimate of the function hardly moves the score, so the variances speak too.
  const isMostlyNoise =
    left < MOSTLY_NOISE * columnMoments({ rows: variances.length, cols: 1, data: variances }).mean[0];
  const isSharper =
    isMostlyNoise || latentVariance(problem, estimate.parameters, own.lonePoints) < VARIANCE_GAIN * left;
  const tolerated = TOLERATED + NOISE_IN_SCORE / Math.sqrt(own.lonePoints.errors.length);
  const limit = before * (isSharper ? 1 + tolerated : 1 - TOLERATED);
  // Under so much noise, a loss may only show that the neighbours learned poor parameters.
  if (!(after < limit) && !isMostlyNoise) return local;
  const unrefined = after < limit ? { ...local, method } : local;

  const isSmall = problem.data.x.rows <= DENSE_UP_TO;
  if (!isSmall && estimate.parameters.length > FEW_PARAMETERS) return unrefined;
  const refined = { ...(await learnBy(exactlyOnSome(specification.seed))), method };
  if (isSmall) return refined;
  const whole = { ...refined.problem, data: pooled(refined.data) };
  const scores = judgeOf(whole, refined.encoding).scoresOf(
    await validate(whole, refined.estimate.parameters, portion(run, 0.5, 1)),
  );
  return overall(scores) < Math.min(after, limit) ? refined : unrefined;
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

  let unwarped = data;
  let learned = await learn(specification, methodFor(data), data, formula, stages);
  if (canPool && isLarge(data) && learned.learns) {
    const cells = cellsOf(
      learned.problem,
      learned.estimate.parameters,
      whole.x,
      kernelInputs(learned.encoding),
    );
    if (cells && cells.count > 1 && cells.count <= WORTH_POOLING * siteCount(data)) {
      unwarped = { ...whole, sites: { of: cells.of, isCopy: data.sites?.isCopy ?? new Int32Array(n) } };
      learned = await learn(specification, methodFor(unwarped), unwarped, undefined, stages);
    }
  }
  const isWhole = learned.problem.data.x.rows === siteCount(learned.data);
  return isLarge(learned.data) && isWhole && !formula
    ? withGlobalMethod(specification, learned, stages.checking(), (own) =>
        learn(specification, own, unwarped, undefined, stages),
      )
    : learned;
}

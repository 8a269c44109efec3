// Whether a method that conditions on all the rows at once should replace the neighbours.

import { randomStream } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { pooled } from "../../data/sites.ts";
import { type TrainingSet, takeTrainingRows } from "../../data/training-set.ts";
import { exact } from "../../methods/exact/exact.ts";
import type { GpMethod } from "../../methods/method.ts";
import { validationByRefitting } from "../../methods/refitting.ts";
import { DENSE_UP_TO, globalMethod, latentVariance } from "../../selection/beyond-neighbors.ts";
import { judgeOf, overall } from "../../selection/judging.ts";
import type { Learned } from "./learn.ts";

/** A global method counts as sharper if it cuts the function's variance to this share. */
const VARIANCE_GAIN = 0.9;
/** If the function holds less than this share of a prediction's variance, a few dozen neighbours cannot even show its length scale. */
const MOSTLY_NOISE = 0.1;
/** A sharper method may raise the withheld score by this share. Any other must lower it by as much. */
const SCORE_MARGIN = 0.01;
/** Twice the standard error of a ratio of scores, for one withheld row. */
const NOISE_IN_SCORE = 0.3;
/** The size of the subsample whose exact likelihood the parameters are learned from again: at most, and for each parameter under inducing points. */
const LEARNING_ROWS = 1600;
const ROWS_PER_PARAMETER = 250;
/** A model with more parameters keeps those from Vecchia's likelihood, because the subsample is too small for them. */
const FEW_PARAMETERS = 14;

/** Chooses and learns as on small data, by the exact likelihood of some of the rows. Vecchia's tells less of a smooth kernel. */
function exactlyOnSome(rows: number, seed: number): GpMethod {
  const excerpt = (data: TrainingSet): TrainingSet =>
    data.x.rows <= rows
      ? data
      : takeTrainingRows(data, randomStream(seed, "subsample").permutation(data.x.rows, rows).sort());
  return { ...exact(), excerpt };
}

/** Tries a global method against the neighbours of `local`, and if it wins, with parameters learned again by `learnBy`. */
export async function withGlobalMethod(
  local: Learned,
  run: Run,
  learnBy: (method: GpMethod) => Promise<Learned>,
): Promise<Learned> {
  const { problem, estimate, judge, validation } = local;
  if (!validation) return local;
  const localVariance = latentVariance(problem, estimate.parameters, validation.lonePoints);
  const method = globalMethod(problem, estimate.parameters, localVariance);
  if (!method) return local;
  const global = await validationByRefitting(method)(problem, estimate.parameters, portion(run, 0, 0.5));
  const globalVariance = latentVariance(problem, estimate.parameters, global.lonePoints);
  const globalScore = overall(judge.scoresOf(global));

  // In noisy data, even a much better estimate of the function hardly moves the score, so the variances speak too.
  const { variances } = validation.lonePoints;
  const isMostlyNoise =
    localVariance <
    MOSTLY_NOISE * columnMoments({ rows: variances.length, cols: 1, data: variances }).mean[0];
  const isSharper = isMostlyNoise || globalVariance < VARIANCE_GAIN * localVariance;
  const margin = isSharper
    ? SCORE_MARGIN + NOISE_IN_SCORE / Math.sqrt(global.lonePoints.errors.length)
    : -SCORE_MARGIN;
  const limit = overall(judge.scoresOf(validation)) * (1 + margin);
  const wins = globalScore < limit;
  // Under so much noise, a loss may only show that the neighbours learned poor parameters.
  if (!wins && !isMostlyNoise) return local;
  const unrefined = wins ? { ...local, method } : local;

  const isSmall = problem.data.x.rows <= DENSE_UP_TO;
  if (!isSmall && estimate.parameters.length > FEW_PARAMETERS) return unrefined;
  const rows = Math.min(LEARNING_ROWS, isSmall ? Infinity : ROWS_PER_PARAMETER * estimate.parameters.length);
  const refined = await learnBy(exactlyOnSome(rows, problem.seed));
  if (isSmall) return { ...refined, method };
  const whole = { ...refined.problem, data: pooled(refined.data) };
  const { parameters } = refined.estimate;
  // A smoother kernel may need far fewer inducing points.
  const refinedMethod = globalMethod(whole, parameters, globalVariance) ?? method;
  const scores = judgeOf(whole, refined.encoding).scoresOf(
    await validationByRefitting(refinedMethod)(whole, parameters, portion(run, 0.5, 1)),
  );
  return overall(scores) < Math.min(globalScore, limit) ? { ...refined, method: refinedMethod } : unrefined;
}

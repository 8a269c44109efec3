import { kernelInputs } from "../../data/encoding.ts";
import { pooled, repeatedLocations } from "../../data/sites.ts";
import type { TrainingSet } from "../../data/training-set.ts";
import type { GpMethod } from "../../methods/method.ts";
import { cellsOf, WORTH_POOLING } from "../../methods/neighbors/systems/cells.ts";
import { withGlobalMethod } from "./global-method.ts";
import { withInducingPoints } from "./inducing-rival.ts";
import { type Learned, type LearningStages, learn } from "./learn.ts";
import type { MeanFormula } from "./mean-formula.ts";
import { EXACT_UP_TO, type Specification, usualMethod } from "./specification.ts";

/** Finding repeats among more rows would take too much memory. */
const POOL_UP_TO = 2_000_000;

const siteCount = (data: TrainingSet): number => pooled(data).x.rows;

/** Learns with the user's method. With none, it pools repeated readings and chooses the method. */
export async function learnWithAnyMethod(
  specification: Specification,
  whole: TrainingSet,
  formula: MeanFormula | undefined,
  stages: LearningStages,
): Promise<Learned> {
  const { method, choosesMethod, isDefault, plan, sample } = specification;
  if (plan.likelihood) {
    const local = await learn(specification, method, whole, formula, stages);
    return choosesMethod && method.validate ? withInducingPoints(local, stages.checking()) : local;
  }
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

  let learnedFrom = data;
  let learned = await learn(specification, methodFor(data), data, formula, stages);
  if (canPool && isLarge(data) && learned.learns) {
    const cells = cellsOf(
      learned.problem,
      learned.estimate.parameters,
      whole.x,
      kernelInputs(learned.encoding),
    );
    if (cells && cells.count > 1 && cells.count <= WORTH_POOLING * siteCount(data)) {
      learnedFrom = { ...whole, sites: { of: cells.of, isCopy: data.sites?.isCopy ?? new Int32Array(n) } };
      learned = await learn(specification, methodFor(learnedFrom), learnedFrom, undefined, stages);
    }
  }
  const isWhole = learned.problem.data.x.rows === siteCount(learned.data);
  return isLarge(learned.data) && isWhole && !formula
    ? withGlobalMethod(learned, stages.checking(), (own) =>
        learn(specification, own, learnedFrom, undefined, stages),
      )
    : learned;
}

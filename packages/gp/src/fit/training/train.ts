import type { Warning } from "@covary/core";
import { isMeanFunction } from "@covary/kernels/internal";
import type { Run, Stages } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { type Calibrated, calibrate } from "../../calibration/calibrate.ts";
import { driftRegressors } from "../../data/encoding.ts";
import { driftMean, resolveMean } from "../../data/mean.ts";
import { pooled } from "../../data/sites.ts";
import type { TrainingSet } from "../../data/training-set.ts";
import type { Problem } from "../../methods/method.ts";
import { graphsOf } from "../../model/model.ts";
import type { ConditionedGp } from "../../posterior/latent-posterior.ts";
import { runnerUpInGaps } from "../../selection/gap-kernel.ts";
import type { FitState } from "../state.ts";
import { calibrationTask } from "./calibration-task.ts";
import { withFloors } from "./floors.ts";
import { CHOOSE_FROM } from "./learn.ts";
import { startingFormula } from "./mean-function.ts";
import { learnWithAnyMethod } from "./method-choice.ts";
import { sampleParameters } from "./sampling.ts";
import { EXACT_UP_TO, type Specification } from "./specification.ts";
import { standardErrorsOf } from "./standard-errors.ts";
import { fitWarnings } from "./warnings.ts";

export interface Trained extends Omit<FitState, "likelihood" | "classes" | "checks"> {
  readonly problem: Problem;
  readonly calibrated: Calibrated | undefined;
}

/** Learns a model, conditions it on all the rows, and calibrates it. */
export async function train(specification: Specification, stage: Stages): Promise<Trained> {
  const { plan, choice, sample, mean = "constant" } = specification;
  const formula = await startingFormula(specification);
  const regressors = driftRegressors(specification.encoding);
  const whole = plan.dataWith(
    formula?.mean ??
      (specification.encoding.drift
        ? driftMean(regressors, plan.x, plan.levels)
        : resolveMean(isMeanFunction(mean) ? "zero" : mean, plan.x, plan.levels)),
  );

  // The fractions of the progress at which choosing, learning and checking end.
  const [chosen, learnedAt, checked] = sample ? [0.05, 0.1, 0.1] : [0.5, 0.7, 0.8];
  const learned = await learnWithAnyMethod(specification, whole, formula, {
    choosing: () => stage("choosing the kernel", 0, chosen),
    learning: () => stage("learning the parameters", choice ? chosen : 0, learnedAt),
    checking: () => stage("checking on withheld rows", learnedAt, checked),
  });
  const { method, data, learns, search, best } = learned;
  const sampled =
    sample && learns
      ? await sampleParameters(
          learned.problem,
          learned.estimate.parameters,
          sample,
          stage("sampling the parameters", checked, 0.8),
        )
      : undefined;
  const estimate = sampled ? { parameters: sampled.centre, converged: true, reason: "" } : learned.estimate;
  const problem = { ...learned.problem, data: pooled(data) };
  const encoding = specification.warp === "candidate" ? withFloors(learned) : learned.encoding;

  const condition = async (
    own: Problem,
    parameters: Float64Array,
    rows: TrainingSet,
    run: Run,
  ): Promise<ConditionedGp> => {
    const model = graphsOf(own.model);
    // A sphere that the user did not ask for must not refuse a grid that reaches past a pole.
    const ranges = specification.isDefault
      ? model.ranges.filter(({ column }) => !specification.geographic?.includes(column))
      : model.ranges;
    return {
      model: { ...model, ranges },
      parameters,
      posterior: await method.condition({ ...own, data: pooled(rows) }, parameters, run),
    };
  };
  // Small data have no wide gaps, and are better served by one kernel that a reader can interpret.
  const blends =
    problem.data.x.rows > EXACT_UP_TO &&
    data.responses === 1 &&
    !data.coded &&
    !choice?.keepsNames &&
    method.variants !== undefined;
  const runnerUp = blends && search && best ? runnerUpInGaps(search, best) : undefined;
  const conditionAll = async (rows: TrainingSet, parameters: Float64Array, run: Run) => ({
    main: await condition(problem, parameters, rows, portion(run, 0, 0.5)),
    gaps: runnerUp && {
      ...(await condition(runnerUp.problem, runnerUp.parameters, rows, portion(run, 0.5, 1))),
      threshold: runnerUp.threshold,
    },
  });
  const last = stage("conditioning on the data", 0.8, 0.85);
  const { main, gaps } = await conditionAll(data, estimate.parameters, last);
  const standardErrors = sampled
    ? {}
    : await standardErrorsOf(method, learned.problem, { data, encoding, main }, learns, last);

  const calibrated =
    specification.calibrates && data.x.rows >= CHOOSE_FROM && !problem.summary.explained
      ? await calibrate(
          calibrationTask(learned, { data, encoding, main, gaps, sampled }, conditionAll),
          stage("calibrating the intervals", 0.85, 0.97),
        )
      : undefined;

  const warnings: Warning[] = [
    ...fitWarnings(problem, estimate, main.posterior),
    ...(method.review?.({ ...main, data: problem.data, state: main.posterior.state }) ?? []),
    ...(sampled?.warnings ?? []),
  ];
  return {
    method: method.name,
    problem,
    data,
    encoding,
    main,
    gaps,
    sampled: sampled && { draws: sampled.draws, summary: sampled.summary },
    calibrated,
    calibrations: calibrated?.calibrations,
    standardErrors,
    converged: !warnings.some(({ code }) => code === "not-converged"),
    candidates:
      search?.trials.map(({ problem: { model }, proposal: { warp }, scores }) => ({
        kernel: model.kernel,
        ...(warp !== undefined && { warp }),
        ...scores,
      })) ?? [],
    warnings,
  };
}

import type { Warning } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { isMeanFunction } from "@covary/kernels/internal";
import type { Run, Stages } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { normalPredictive } from "@covary/predictive/internal";
import { type Calibrated, calibrate } from "../../calibration/calibrate.ts";
import { driftRegressors, type Encoding } from "../../data/encoding.ts";
import { driftMean, resolveMean } from "../../data/mean.ts";
import { pooled } from "../../data/sites.ts";
import type { TrainingSet } from "../../data/training-set.ts";
import { floorAtZero, responsesOf } from "../../data/warps.ts";
import type { Problem } from "../../methods/method.ts";
import { graphsOf } from "../../model/model.ts";
import type { ConditionedGp } from "../../posterior/latent-posterior.ts";
import { runnerUpInGaps } from "../../selection/gap-kernel.ts";
import { type FitState, latentPosteriorOf } from "../state.ts";
import { CHOOSE_FROM, type Learned } from "./learn.ts";
import { startingFormula } from "./mean-function.ts";
import { learnWithAnyMethod } from "./method-choice.ts";
import { sampleParameters } from "./sampling.ts";
import { EXACT_UP_TO, type Specification } from "./specification.ts";
import { standardErrorsOf } from "./standard-errors.ts";
import { fitWarnings } from "./warnings.ts";

/** With fewer rows for each parameter, every fold of the calibration learns them again. */
const ROWS_PER_PARAMETER = 20;
/** With up to this many, there is seldom more than one optimum. */
const FEW_PARAMETERS = 8;
/** The folds of a dense method on more than `EXACT_UP_TO` rows. */
const COSTLY_FOLDS = 3;
/** 0 is taken as a floor if the model expects this many values below it, and there are none. */
const EXPECTED_BELOW = 4;

export interface Trained extends Omit<FitState, "likelihood" | "classes" | "checks"> {
  readonly problem: Problem;
  readonly calibrated: Calibrated | undefined;
}

/** Gives the outputs that have no warp a floor at 0, where the data show one. */
function withFloors({ data, encoding, problem, best }: Learned): Encoding {
  const { errors, variances, rows } = best?.validation.lonePoints ?? {};
  if (!errors || !variances || !rows) return encoding;
  const { x, y, responses } = problem.data;
  const outputs = encoding.outputs.map((output, r) => {
    const warp = output.warp || output.transform ? undefined : floorAtZero(responsesOf(data, encoding, r));
    const rowOf = (at: number): number => rows[Math.floor(at / responses)];
    const own = indexRange(warp ? errors.length : 0).filter(
      (at) => (encoding.stacked ? x.data[(rowOf(at) + 1) * x.cols - 1] : at % responses) === r,
    );
    if (own.length === 0) return output;
    const below = normalPredictive(
      Float64Array.from(own, (at) => y.data[rowOf(at) * responses + (at % responses)] - errors[at]),
      Float64Array.from(own, (at) => Math.sqrt(variances[at])),
    ).cdf(new Float64Array(own.length).fill(-output.centre / output.scale));
    return (below.reduce((a, b) => a + b) * x.rows) / rows.length > EXPECTED_BELOW
      ? { ...output, warp }
      : output;
  });
  return { ...encoding, outputs };
}

/** Learns a model, conditions it on all the rows, and calibrates it. */
export async function train(specification: Specification, stage: Stages): Promise<Trained> {
  const { plan, choice, sample, seed, mean = "constant" } = specification;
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
    method.validate &&
    method.variants;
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

  const parameterShare = learns && !sampled ? problem.model.coordinates.length / problem.data.x.rows : 0;
  const relearns = parameterShare * ROWS_PER_PARAMETER > 1;
  const calibrated =
    specification.calibrates && data.x.rows >= CHOOSE_FROM && !problem.summary.explained
      ? await calibrate(
          {
            data,
            main,
            sample: method.excerpt?.(data) ?? data,
            encoding,
            seed,
            mostFolds:
              problem.data.x.rows > EXACT_UP_TO && !main.posterior.neighbors ? COSTLY_FOLDS : undefined,
            // Akaike's correction: the mean log loss on new rows exceeds that on the training rows by p/n.
            optimism: relearns ? 1 : Math.sqrt(1 + 2 * parameterShare),
            async fitTo(kept, fold, run) {
              // From the fit's own optimum, a fold keeps what the withheld rows taught it. From afresh, it lacks the search. They take turns.
              const starts =
                fold % 2 === 1 && problem.model.coordinates.length > FEW_PARAMETERS
                  ? problem.model.starts
                  : [estimate.parameters];
              const own = { ...problem, data: pooled(kept), summary: { ...problem.summary } };
              const { parameters } = relearns
                ? await method.learn(own, starts, "draft", portion(run, 0, 0.8))
                : estimate;
              const parts = await conditionAll(kept, parameters, portion(run, 0.8, 1));
              return { gp: parts.main, posterior: latentPosteriorOf({ ...parts, data: kept }) };
            },
          },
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

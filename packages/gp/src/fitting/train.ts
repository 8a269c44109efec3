import { CovaryError, type Warning } from "@covary/core";
import type { Kernel } from "@covary/kernels";
import { checkRanges, dataScale, isMeanFunction } from "@covary/kernels/internal";
import type { Run, Stages } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { resolveMean } from "../mean.ts";
import type { Estimate, GpMethod, Problem } from "../methods/method.ts";
import { buildModel, graphsOf } from "../model.ts";
import type { FitRecord, Process } from "../result/record.ts";
import { fitWarnings } from "../result/warnings.ts";
import { REFERENCE_FAMILY } from "../selection/candidates.ts";
import { chooseKernel, chooseVariant } from "../selection/choose.ts";
import { summarise, type TrainingSet } from "../training-set.ts";
import { MeanFormula } from "./mean-formula.ts";
import type { Observing } from "./observing.ts";
import type { GpOptions } from "./options.ts";
import { sampleParameters } from "./sampling.ts";

export const EXACT_UP_TO = 1500;
/** With fewer rows, scores on withheld ones are too noisy to choose by. */
const CHOOSE_FROM = 12;
/** Turns that a mean function and the kernel take. */
const MAX_TURNS = 12;

export interface Plan extends Pick<GpOptions, "mean" | "priors" | "sample" | "optimizer"> {
  readonly observing: Observing;
  readonly method: GpMethod;
  /** Undefined if it is to be chosen. */
  readonly kernel: Kernel | undefined;
  /** The size of the predictor's variation, with a likelihood. */
  readonly unit: number | undefined;
  readonly seed: number;
}

export interface Trained
  extends Pick<FitRecord, "main" | "gaps" | "sampled" | "converged" | "candidates" | "warnings"> {
  readonly problem: Problem;
}

/** Poses the problem for any kernel, on these data. */
function poser(
  { observing, unit, seed, optimizer, priors, sample }: Plan,
  data: TrainingSet,
): (kernel: Kernel) => Problem {
  const summary = observing.latent
    ? { ...summarise(data), variance: (unit ?? 1) ** 2, explained: false }
    : summarise(data);
  const use = priors ? (sample ? "density" : "mode") : undefined;
  return (kernel) => ({
    data,
    summary,
    seed,
    optimizer,
    model: buildModel(kernel, observing.partFor(data), summary, use),
  });
}

async function startingFormula({ mean, observing }: Plan): Promise<MeanFormula | undefined> {
  if (!isMeanFunction(mean)) return undefined;
  const { x, levels } = observing;
  if (levels.length > 1 || observing.latent)
    throw new CovaryError(
      "unsupported",
      "In fitGp, a mean function goes with one output and Gaussian noise. Otherwise write a model with latentGp.",
    );
  const formula = new MeanFormula(mean, x, dataScale(x));
  await formula.improve(async (each) => {
    const { coefficients, variance, explained } = summarise(observing.dataWith(each));
    return { coefficients, logLikelihood: explained ? 1e300 : -0.5 * x.rows * Math.log(variance) };
  });
  return formula;
}

/** The mean's parameters and the kernel's are learned in turn, until the mean gains nothing. */
async function takeTurns(
  { method, observing }: Plan,
  formula: MeanFormula,
  first: { problem: Problem; estimate: Estimate },
  learns: boolean,
  run: Run,
): Promise<typeof first> {
  let { problem, estimate } = first;
  for (let turn = 0; turn < MAX_TURNS; turn++) {
    const part = portion(run, 1 - 2 ** -turn, 1 - 2 ** -(turn + 1));
    const gain = await formula.improve(async (mean) => {
      const posterior = await method.condition(
        { ...problem, data: observing.dataWith(mean) },
        estimate.parameters,
        portion(part, 0, 0),
      );
      return { coefficients: posterior.trend.coefficients, logLikelihood: posterior.logMarginalLikelihood() };
    });
    const data = observing.dataWith(formula.mean);
    problem = {
      ...problem,
      data,
      summary: { ...problem.summary, coefficients: summarise(data).coefficients },
    };
    if (gain === undefined) break;
    if (gain < 1e-2 || !learns) return { problem, estimate };
    estimate = await method.learn(problem, [estimate.parameters], "final", part);
  }
  return {
    problem,
    estimate: { ...estimate, converged: false, reason: "the parameters of the mean did not settle" },
  };
}

export async function train(plan: Plan, stage: Stages): Promise<Trained> {
  const { observing, mean = "constant" } = plan;
  let { method } = plan;
  const formula = await startingFormula(plan);
  const whole = observing.dataWith(
    formula?.mean ?? resolveMean(isMeanFunction(mean) ? "zero" : mean, observing.x, observing.levels),
  );
  const pose = poser(plan, formula ? whole : (method.excerpt?.(whole) ?? whole));
  let problem = pose(plan.kernel ?? REFERENCE_FAMILY("none"));
  const { data, summary } = problem;
  method.check(data);
  const informative = !summary.explained && data.x.rows > 1;
  const canChoose = informative && data.x.rows >= CHOOSE_FROM;
  const { learn, validate } = method;
  const choice =
    !plan.kernel && canChoose && validate
      ? await chooseKernel({ learn, validate }, pose, data.x, stage("choosing the kernel", 0, 0.6))
      : undefined;
  problem = choice?.problem ?? problem;
  checkRanges(whole.x, problem.model.ranges, "x");

  const starts = choice ? [choice.start] : problem.model.starts;
  const learns = informative && problem.model.coordinates.length > 0;
  const learning = stage("learning the parameters", choice ? 0.6 : 0, plan.sample ? 0.1 : 0.85);
  let estimate: Estimate = learns
    ? await method.learn(problem, starts, "final", portion(learning, 0, formula ? 0.5 : 1))
    : { parameters: starts[0], converged: true, reason: "there is nothing to learn" };
  if (formula)
    ({ problem, estimate } = await takeTurns(
      plan,
      formula,
      { problem, estimate },
      learns,
      portion(learning, 0.5, 1),
    ));
  if (learns && canChoose)
    method = await chooseVariant(
      method,
      problem,
      estimate.parameters,
      stage("checking on withheld rows", plan.sample ? 0.1 : 0.85, plan.sample ? 0.1 : 0.95),
    );
  const sampled =
    plan.sample && learns
      ? await sampleParameters(
          problem,
          estimate.parameters,
          plan.sample,
          stage("sampling the parameters", 0.1, 0.95),
        )
      : undefined;
  if (sampled) estimate = { parameters: sampled.centre, converged: true, reason: "" };

  if (!formula) problem = { ...problem, data: whole };
  const last = stage("conditioning on the data", 0.95, 1);
  const condition = async (posed: Problem, parameters: Float64Array): Promise<Process> => ({
    model: graphsOf(posed.model),
    parameters,
    posterior: await method.condition({ ...posed, data: problem.data }, parameters, portion(last, 0, 0.5)),
  });
  const main = await condition(problem, estimate.parameters);
  // Small data have no wide gaps, and are better served by one kernel that a reader can interpret.
  const forGaps =
    data.x.rows > EXACT_UP_TO && data.responses === 1 && !data.coded ? choice?.forGaps : undefined;
  const gaps = forGaps && {
    ...(await condition(forGaps.problem, forGaps.parameters)),
    threshold: forGaps.threshold,
  };
  const warnings: Warning[] = [
    ...fitWarnings(problem, estimate, main.posterior),
    ...(method.review?.({ ...main, data: problem.data, state: main.posterior.state }) ?? []),
    ...(sampled?.warnings ?? []),
  ];
  return {
    problem,
    main,
    gaps,
    sampled: sampled && { draws: sampled.draws, summary: sampled.summary },
    converged: !warnings.some(({ code }) => code === "not-converged"),
    candidates: choice?.candidates ?? [],
    warnings,
  };
}

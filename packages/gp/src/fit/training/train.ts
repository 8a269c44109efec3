import type { Warning } from "@covary/core";
import { checkRanges, isMeanFunction } from "@covary/kernels/internal";
import type { Stages } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { resolveMean } from "../../data/mean.ts";
import type { Estimate, Problem } from "../../methods/method.ts";
import { graphsOf } from "../../model/model.ts";
import type { ConditionedGp } from "../../posterior/latent-posterior.ts";
import { runnerUpInGaps } from "../../selection/gap-kernel.ts";
import { judgeOf } from "../../selection/judging.ts";
import { Search } from "../../selection/search.ts";
import { chooseVariant } from "../../selection/variants.ts";
import type { FitState } from "../state.ts";
import { alternateWithMean, startingFormula } from "./mean-function.ts";
import { sampleParameters } from "./sampling.ts";
import { EXACT_UP_TO, problemFactory, type Specification } from "./specification.ts";
import { fitWarnings } from "./warnings.ts";

/** With fewer rows, scores on withheld ones are too noisy to choose by. */
const CHOOSE_FROM = 12;

export interface Trained
  extends Pick<FitState, "main" | "gaps" | "sampled" | "converged" | "candidates" | "warnings"> {
  readonly problem: Problem;
}

/** Chooses the kernel, learns its parameters, settles the method, and conditions on all the rows. */
export async function train(specification: Specification, stage: Stages): Promise<Trained> {
  const { plan, choice, sample, mean = "constant" } = specification;
  const formula = await startingFormula(specification);
  const whole = plan.dataWith(
    formula?.mean ?? resolveMean(isMeanFunction(mean) ? "zero" : mean, plan.x, plan.levels),
  );
  let { method } = specification;
  const problemFor = problemFactory(specification, formula ? whole : (method.excerpt?.(whole) ?? whole));
  let problem = problemFor(specification.kernel);
  const { data, summary } = problem;
  method.check(data);
  const informative = !summary.explained && data.x.rows > 1;
  const canChoose = informative && data.x.rows >= CHOOSE_FROM;
  const judge = judgeOf(problem, specification.priors.encoding);

  // The fractions of the progress at which choosing, learning and checking end.
  const [chosen, learned, checked] = sample ? [0.05, 0.1, 0.1] : [0.6, 0.85, 0.95];
  const { learn, validate } = method;
  const search =
    choice && canChoose && validate
      ? new Search(
          { learn, validate },
          (kernel) => problemFor(choice.around(kernel)),
          judge,
          stage("choosing the kernel", 0, chosen),
        )
      : undefined;
  const best = choice && (await search?.through(choice.stepsFor(data.x.rows)));
  problem = best?.problem ?? problem;
  checkRanges(whole.x, problem.model.ranges, "x");

  const starts = best ? [best.parameters] : problem.model.starts;
  const learns = informative && problem.model.coordinates.length > 0;
  const learning = stage("learning the parameters", best ? chosen : 0, learned);
  let estimate: Estimate = learns
    ? await method.learn(problem, starts, "final", portion(learning, 0, formula ? 0.5 : 1))
    : { parameters: starts[0], converged: true, reason: "there is nothing to learn" };
  if (formula)
    ({ problem, estimate } = await alternateWithMean(
      specification,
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
      judge,
      stage("checking on withheld rows", learned, checked),
    );
  const sampled =
    sample && learns
      ? await sampleParameters(
          problem,
          estimate.parameters,
          sample,
          stage("sampling the parameters", checked, 0.95),
        )
      : undefined;
  if (sampled) estimate = { parameters: sampled.centre, converged: true, reason: "" };

  if (!formula) problem = { ...problem, data: whole };
  const last = stage("conditioning on the data", 0.95, 1);
  const condition = async (own: Problem, parameters: Float64Array): Promise<ConditionedGp> => ({
    model: graphsOf(own.model),
    parameters,
    posterior: await method.condition({ ...own, data: problem.data }, parameters, portion(last, 0, 0.5)),
  });
  const main = await condition(problem, estimate.parameters);
  // Small data have no wide gaps, and are better served by one kernel that a reader can interpret.
  const blends = data.x.rows > EXACT_UP_TO && data.responses === 1 && !data.coded && !choice?.keepsNames;
  const runnerUp = blends && search && best ? runnerUpInGaps(search, best) : undefined;
  const gaps = runnerUp && {
    ...(await condition(runnerUp.problem, runnerUp.parameters)),
    threshold: runnerUp.threshold,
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
    candidates:
      search?.trials.map((trial) => ({ kernel: trial.problem.model.kernel, ...trial.scores })) ?? [],
    warnings,
  };
}

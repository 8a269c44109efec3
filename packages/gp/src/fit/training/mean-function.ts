import { CovaryError } from "@covary/core";
import { dataScale, isMeanFunction } from "@covary/kernels/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { summarise } from "../../data/training-set.ts";
import type { Estimate, Problem } from "../../methods/method.ts";
import { MeanFormula } from "./mean-formula.ts";
import type { Specification } from "./specification.ts";

/** Rounds of block coordinate descent between a mean function and the kernel. */
const MAX_TURNS = 12;

export async function startingFormula({ mean, plan }: Specification): Promise<MeanFormula | undefined> {
  if (!isMeanFunction(mean)) return undefined;
  const { x, levels } = plan;
  if (levels.length > 1 || plan.unit !== undefined)
    throw new CovaryError(
      "unsupported",
      "In fitGp, a mean function goes with one output and Gaussian noise. Otherwise write a model with latentGp.",
    );
  const formula = new MeanFormula(mean, x, dataScale(x));
  await formula.improve(async (each) => {
    const { coefficients, variance, explained } = summarise(plan.dataWith(each));
    return { coefficients, logLikelihood: explained ? 1e300 : -0.5 * x.rows * Math.log(variance) };
  });
  return formula;
}

/** Block coordinate descent: the mean's parameters and the kernel's are learned in turn, until the mean gains nothing. */
export async function alternateWithMean(
  { method, plan }: Specification,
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
        { ...problem, data: plan.dataWith(mean) },
        estimate.parameters,
        portion(part, 0, 0),
      );
      return { coefficients: posterior.trend.coefficients, logLikelihood: posterior.logMarginalLikelihood() };
    });
    const data = plan.dataWith(formula.mean);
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

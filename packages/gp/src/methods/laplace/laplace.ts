import { CovaryError, zeros } from "@covary/core";
import { checkOptions, damagedModelFile } from "@covary/core/internal";
import * as v from "valibot";
import { compiledCovariance } from "../../compilation/cache.ts";
import { fittedTrend, latentOf } from "../../model/likelihood-parameters.ts";
import { cavities } from "../features/cavity.ts";
import { projectedPosterior } from "../features/posterior.ts";
import { type Criterion, hessianOf, learnByCriterion, notACovariance } from "../learning.ts";
import type { GpMethod, Posterior, PosteriorSource, Problem } from "../method.ts";
import { keepingProblem } from "../reconditioning.ts";
import { finiteArray, fitsTrend, trendSchema } from "../state-schema.ts";
import { factorOf, ModeFinder } from "./mode.ts";

/** A fit holds three matrices of this side, which take 1.5 GB. */
const MAX_ROWS = 8000;

const stateSchema = () =>
  v.object({ alpha: finiteArray(), scales: finiteArray(), trend: trendSchema(), logLikelihood: v.number() });

function posteriorOf(
  source: Omit<PosteriorSource, "state">,
  state: v.InferOutput<ReturnType<typeof stateSchema>>,
): Posterior {
  const { data, model, parameters } = source;
  const { alpha, scales, trend } = state;
  const covariance = compiledCovariance(model.covariance).matrix(data.x, data.x, parameters);
  const factor = factorOf(covariance, scales, covariance);
  if (!factor) throw notACovariance(model);
  const weights = zeros(alpha.length, data.columns.cols);
  for (const [i, value] of alpha.entries()) weights.data[i * weights.cols] = value;
  const projection = {
    features: { kind: "kernel", points: data.x, factor, scales },
    weights,
    precisions: [],
  } as const;
  return {
    ...projectedPosterior(source, projection),
    state,
    trend,
    logMarginalLikelihood: () => state.logLikelihood,
    leaveOneOut: (run) =>
      cavities(source, projection, trend, (row) => [alpha[row], scales[row] ** 2], false, run),
  };
}

function criterionOf(problem: Problem): Criterion {
  const finder = new ModeFinder(problem);
  return (parameters, gradient) => {
    const mode = finder.find(parameters);
    if (mode) gradient?.set(finder.gradient(parameters, mode).map((partial) => -partial));
    return mode ? -mode.logLikelihood : Infinity;
  };
}

/** For a likelihood with one predictor: a normal at the mode of the latent values. It takes O(n³) time. */
export function laplaceApproximation(options: Record<string, never> = {}): GpMethod {
  checkOptions("laplaceApproximation", options, []);
  return {
    name: "laplace",
    accepts: ["likelihood"],
    check({ x, responses }) {
      if (responses > 1)
        throw new CovaryError(
          "unsupported",
          "Laplace's method takes one predictor, not one per class. Use sparseVariational() or muygps().",
        );
      if (x.rows > MAX_ROWS)
        throw new CovaryError(
          "too-large",
          `Laplace's method is limited to ${MAX_ROWS} rows, but there are ${x.rows}. Use sparseVariational().`,
        );
    },
    learn: (problem, starts, effort, run) =>
      learnByCriterion(problem, criterionOf(problem), starts, effort, run),
    information: (problem, parameters, run) => hessianOf(criterionOf(problem), parameters, run),
    condition: keepingProblem(async (problem, parameters) => {
      const { data, model } = problem;
      const mode = new ModeFinder(problem).find(parameters);
      if (!mode)
        throw new CovaryError(
          "not-finite",
          "The latent values have no mode at these parameters. Check the link and the kernel, or use sparseVariational().",
        );
      const { alpha, scales, logLikelihood } = mode;
      return posteriorOf(
        { data, model, parameters },
        { alpha, scales, logLikelihood, trend: fittedTrend(model.set, latentOf(model), parameters) },
      );
    }),
    restore(source) {
      const { success, output } = v.safeParse(stateSchema(), source.state);
      if (
        success &&
        [output.alpha, output.scales].every(({ length }) => length === source.data.x.rows) &&
        fitsTrend(output.trend, source.data)
      )
        return posteriorOf(source, output);
      throw damagedModelFile("its mode is malformed");
    },
  };
}

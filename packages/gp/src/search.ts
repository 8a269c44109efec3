import { applyGraph, gradient, inputShapes, interpret, trace } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { lbfgs, type Minimum, type Objective } from "@covary/inference";
import type { Run } from "@covary/parallel";
import type { Problem } from "./method.ts";
import type { GpModel } from "./model.ts";

/** No parameter changes by more than a factor of e² in one step, which keeps trial points sensible. */
const MAX_STEP = 2;

/** The start with the lowest value. */
export async function bestStart(
  model: GpModel,
  starts: readonly Float64Array[],
  valueAt: (start: Float64Array) => number | Promise<number>,
): Promise<Float64Array> {
  let best: { start: Float64Array; value: number } | undefined;
  for (const start of starts) {
    const value = await valueAt(start);
    if (Number.isFinite(value) && (!best || value < best.value)) best = { start, value };
  }
  if (!best) throw notACovariance(model);
  return best.start;
}

export function notACovariance({ kernel }: GpModel): CovaryError {
  return new CovaryError(
    "not-positive-definite",
    `The kernel ${kernel} does not give a valid covariance on these points: the matrix is not finite, or not positive definite. Check that the kernel's formula is a covariance in this many dimensions, or give a larger noiseSd.`,
  );
}

/** Minimises within the model's bounds. Entries of `start` beyond the model's parameters are unbounded. */
export async function minimize(
  problem: Problem,
  objective: Objective,
  start: Float64Array,
  tolerance: number,
  run: Run,
): Promise<Minimum> {
  const { coordinates } = problem.model;
  const optimizer =
    problem.optimizer ?? lbfgs({ tolerance, maxStep: MAX_STEP, maxIterations: 200 + 10 * start.length });
  return optimizer.minimize(objective, start, {
    lower: start.map((_, i) => coordinates[i]?.lower ?? -Infinity),
    upper: start.map((_, i) => coordinates[i]?.upper ?? Infinity),
    signal: run.signal,
    // The number of iterations is not known in advance, so progress closes in on the end.
    onIteration: ({ iteration }) => run.report(iteration / (iteration + 8)),
  });
}

/** The model's scalars with their gradients, as a function of the parameters. */
export function scalarsWithGradients(model: GpModel): (parameters: Float64Array) => {
  noiseVariance: number;
  noiseGradient: Float64Array;
  logPrior: number;
  priorGradient: Float64Array;
} {
  const graph = trace(inputShapes(model.scalars), ({ parameters }) => {
    const { noiseVariance, logPrior } = applyGraph(model.scalars, { parameters });
    const [[noiseGradient], [priorGradient]] = [noiseVariance, logPrior].map((value) =>
      gradient(value, [parameters]),
    );
    return { noiseVariance, logPrior, noiseGradient, priorGradient };
  });
  return (parameters) => {
    const { noiseVariance, logPrior, noiseGradient, priorGradient } = interpret(graph, { parameters });
    return { noiseVariance: noiseVariance[0], logPrior: logPrior[0], noiseGradient, priorGradient };
  };
}

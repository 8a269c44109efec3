import { applyGraph, gradient, inputShapes, interpret, trace } from "@covary/autodiff";
import { CovaryError, type Matrix, zeros } from "@covary/core";
import { lbfgs, type Minimum, type Objective } from "@covary/inference";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { type GpModel, logPriorOf } from "../model/model.ts";
import type { Effort, Estimate, Problem } from "./method.ts";

/** No parameter changes by more than a factor of e² in one step, which keeps trial points sensible. */
const MAX_STEP = 2;
/** In the unconstrained parameters, most of which are logarithms. */
export const DIFFERENCE_STEP = 1e-3;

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

/** The log prior and its gradient, as a function of the parameters. */
export function priorWithGradient({
  prior,
}: GpModel): (parameters: Float64Array) => { logPrior: number; priorGradient: Float64Array } {
  const graph = trace(inputShapes(prior), ({ parameters }) => {
    const { logPrior } = applyGraph(prior, { parameters });
    return { logPrior, priorGradient: gradient(logPrior, [parameters])[0] };
  });
  return (parameters) => {
    const { logPrior, priorGradient } = interpret(graph, { parameters });
    return { logPrior: logPrior[0], priorGradient };
  };
}

/** Minus a log marginal likelihood, with its gradient written into the array if there is one. It is Infinity where there is none. */
export type Criterion = (parameters: Float64Array, gradient?: Float64Array) => number | Promise<number>;

/** A criterion less the log prior. */
export function withPrior(model: GpModel, criterion: Criterion, { signal }: Run): Criterion {
  const priorAt = priorWithGradient(model);
  return async (parameters, into) => {
    await pause(signal);
    const value = await criterion(parameters, into);
    const { logPrior, priorGradient } = priorAt(parameters);
    into?.set(into.map((each, p) => each - priorGradient[p]));
    return value - logPrior;
  };
}

/** In units of log likelihood. */
export const TOLERANCE = { draft: 1e-2, final: 1e-5 };

/** Minimises a criterion less the log prior, from the best of the starts, to an effort's tolerance or one in log likelihood. `curvature` is a guess at the Hessian at the first of them. */
export async function learnByCriterion(
  problem: Problem,
  criterion: Criterion,
  starts: readonly Float64Array[],
  tolerance: number | Effort,
  run: Run,
  curvature?: Matrix,
): Promise<Estimate> {
  const { model, data, summary } = problem;
  const evaluate = withPrior(model, criterion, run);
  const start = await bestStart(model, starts, evaluate);
  const guide = start === starts[0] ? curvature : undefined;
  const { point, value, converged, reason } = await minimize(
    problem,
    { evaluate, curvature: guide && (() => guide) },
    start,
    typeof tolerance === "number" ? tolerance : TOLERANCE[tolerance],
    run,
  );
  const rows = data.x.rows * data.responses;
  const noiseOnly = -0.5 * rows * (Math.log(2 * Math.PI * summary.variance) + 1);
  const evidence = model.latent
    ? undefined
    : { logRatio: -value - logPriorOf(model, point) - noiseOnly, rows };
  return { parameters: point, converged, reason, evidence };
}

/** The Hessian of a criterion, by forward differences of its gradient. Undefined where the criterion is not finite. */
export async function hessianOf(
  criterion: Criterion,
  point: Float64Array,
  run: Run,
): Promise<Matrix | undefined> {
  const size = point.length;
  const centre = new Float64Array(size);
  const moved = new Float64Array(size);
  const hessian = zeros(size, size);
  if (!Number.isFinite(await criterion(point, centre))) return undefined;
  for (let p = 0; p < size; p++) {
    await pause(run.signal);
    if (!Number.isFinite(await criterion(point.with(p, point[p] + DIFFERENCE_STEP), moved))) return undefined;
    for (let q = 0; q < size; q++) {
      const half = (moved[q] - centre[q]) / DIFFERENCE_STEP / 2;
      hessian.data[p * size + q] += half;
      hessian.data[q * size + p] += half;
    }
  }
  return hessian;
}

import { CovaryError, toVector } from "@covary/core";
import { checkCount, checkOptions, describeValue, throwIfAborted } from "@covary/core/internal";
import { Box } from "./box.ts";
import { type Probe, searchLine } from "./line-search.ts";
import type { MinimizeOptions, Minimum, Objective, Optimizer } from "./optimizer.ts";
import { descentDirection, type Secant } from "./quasi-newton.ts";
import { addScaled, dot, largest } from "./vectors.ts";

export interface LbfgsOptions {
  /** Default 500. */
  readonly maxIterations?: number;
  /** Stop when the last step gained, and the next is predicted to gain, less than this. In the objective's units; default 1e-10. */
  readonly tolerance?: number;
  /** The most that one coordinate moves in one step. Default Infinity. */
  readonly maxStep?: number;
  /** Steps remembered. Default 20. */
  readonly memory?: number;
}

/** A search that stalls this close to its goal, in tolerances, has met the objective's rounding error. */
const STALL_ALLOWANCE = 1e4;

/**
 * Limited-memory BFGS with bounds. Coordinates that press on a bound are held there, the rest take
 * a quasi-Newton step, and the step is projected back into the box (Bertsekas 1982).
 */
export function lbfgs(options: LbfgsOptions = {}): Optimizer {
  checkOptions("lbfgs", options, ["maxIterations", "tolerance", "maxStep", "memory"]);
  const { maxIterations = 500, tolerance = 1e-10, maxStep = Infinity, memory = 20 } = options;
  checkCount("maxIterations", maxIterations);
  checkCount("memory", memory);
  for (const [name, value] of Object.entries({ tolerance, maxStep })) {
    if (typeof value === "number" && value > 0) continue;
    throw new CovaryError("invalid-option", `${name} must be above 0, but is ${describeValue(value)}.`);
  }
  const settings = { maxIterations, tolerance, maxStep, memory };
  return { minimize: (objective, start, given = {}) => minimize(objective, start, given, settings) };
}

async function minimize(
  objective: Objective,
  start: ArrayLike<number>,
  { lower, upper, signal, onIteration }: MinimizeOptions,
  { maxIterations, tolerance, maxStep, memory }: Required<LbfgsOptions>,
): Promise<Minimum> {
  const box = new Box(start.length, lower, upper);
  let evaluations = 0;
  const probe = async (point: Float64Array): Promise<Probe> => {
    throwIfAborted(signal);
    evaluations++;
    const gradient = new Float64Array(point.length);
    const value = await objective.evaluate(point.slice(), gradient);
    const defined = Number.isFinite(value) && gradient.every(Number.isFinite);
    return {
      point,
      gradient,
      value: defined ? value : Infinity,
      curvature: defined ? objective.curvature?.() : undefined,
    };
  };

  let current = await probe(box.project(toVector(start, "the start")));
  if (current.value === Infinity) {
    throw new CovaryError(
      "not-finite",
      "The objective or its gradient is not finite at the start. Start from another point.",
    );
  }
  let secants: Secant[] = [];
  let gain = Infinity;
  let iterations = 0;
  const stop = (converged: boolean, reason: string): Minimum => {
    return { point: current.point, value: current.value, converged, reason, iterations, evaluations };
  };

  // The least predicted gain since the last step. With no secants, the quadratic model can overstate it greatly.
  let leastPredictedGain = Infinity;
  while (iterations < maxIterations) {
    const direction = feasibleDirection(box, current, secants, maxStep);
    const predictedGain = -dot(current.gradient, direction) / 2;
    const negligible = Math.max(tolerance, 4 * Number.EPSILON * Math.abs(current.value));
    if (predictedGain === 0 && secants.length === 0)
      return stop(true, "the gradient is zero within the bounds");
    if (predictedGain > 0 && predictedGain <= negligible && gain <= negligible)
      return stop(true, "the value has stopped changing");

    const limits = { longest: maxStep / largest(direction), negligible };
    const next = predictedGain > 0 ? await searchLine(probe, box, current, direction, limits) : undefined;
    if (next === "unbounded") return stop(false, "the value falls without limit");
    if (!next) {
      if (predictedGain > 0) leastPredictedGain = Math.min(leastPredictedGain, predictedGain);
      if (leastPredictedGain <= negligible) return stop(true, "the value has stopped changing");
      if (secants.length === 0)
        return stop(leastPredictedGain <= STALL_ALLOWANCE * negligible, "no step lowers the value");
      secants = [];
      continue;
    }
    const secant = {
      step: addScaled(next.point, -1, current.point),
      change: addScaled(next.gradient, -1, current.gradient),
    };
    secants = [...secants, secant].slice(-memory);
    gain = current.value - next.value;
    leastPredictedGain = Infinity;
    current = next;
    iterations++;
    onIteration?.({ iteration: iterations, value: current.value });
  }
  return stop(false, `it reached the limit of ${maxIterations} iterations`);
}

/** A direction that moves no coordinate through a bound on which it sits. */
function feasibleDirection(box: Box, at: Probe, secants: readonly Secant[], maxStep: number): Float64Array {
  let free = [...at.point.keys()].filter((i) => !box.blocks(at.point, i, -at.gradient[i]));
  for (;;) {
    const direction = descentDirection(at, secants, free, maxStep);
    const moving = free.filter((i) => !box.blocks(at.point, i, direction[i]));
    if (moving.length === free.length) return direction;
    free = moving;
  }
}

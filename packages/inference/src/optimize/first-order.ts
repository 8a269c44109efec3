import { CovaryError, toVector } from "@covary/core";
import { checkCount, checkFraction, checkOptions, checkPositive } from "@covary/core/internal";
import { pause } from "@covary/parallel/internal";
import { Box } from "./box.ts";
import type { Optimizer } from "./optimizer.ts";
import { isNearMinimum } from "./remaining-gain.ts";
import type { Schedule } from "./schedules.ts";

/** How a gradient becomes a step. Without `squareDecay` it is SGD with momentum. */
export interface StepRule {
  readonly momentum: number;
  readonly squareDecay?: number;
}

/** A point, with the running averages of its gradients and of their squares. */
export interface Descent {
  readonly point: Float64Array;
  readonly velocity: Float64Array;
  readonly squares: Float64Array;
}

/** An optimiser that takes a set number of steps along the gradient, and so suits a noisy objective. */
export interface FirstOrderOptimizer extends Optimizer {
  readonly steps: number;
  readonly rule: StepRule;
  rateAt(step: number): number;
}

export interface FirstOrderOptions {
  /** Default 0.005. */
  readonly rate?: number | Schedule;
  /** Default 2000. */
  readonly steps?: number;
  /** Default 0.9 for Adam, and 0 for SGD. */
  readonly momentum?: number;
  /** For `minimize`: it has converged if L-BFGS cannot then gain this much. Default 0.001. */
  readonly tolerance?: number;
}

export function beginDescent(point: Float64Array): Descent {
  return { point, velocity: new Float64Array(point.length), squares: new Float64Array(point.length) };
}

/** Takes step number `step`, in place. */
export function descend(
  { momentum, squareDecay }: StepRule,
  { point, velocity, squares }: Descent,
  gradient: Float64Array,
  step: number,
  rate: number,
): void {
  const unbiased = (1 - momentum) / (1 - momentum ** (step + 1));
  const unbiasedSquare = squareDecay === undefined ? 0 : (1 - squareDecay) / (1 - squareDecay ** (step + 1));
  for (let i = 0; i < point.length; i++) {
    const partial = gradient[i];
    velocity[i] = momentum * velocity[i] + partial;
    if (squareDecay === undefined) point[i] -= rate * velocity[i];
    else {
      squares[i] = squareDecay * squares[i] + partial * partial;
      point[i] -= (rate * unbiased * velocity[i]) / (Math.sqrt(unbiasedSquare * squares[i]) + 1e-8);
    }
  }
}

function firstOrder(
  { rate = 0.005, steps = 2000, tolerance = 1e-3 }: FirstOrderOptions,
  rule: StepRule,
): FirstOrderOptimizer {
  checkCount("steps", steps);
  checkPositive("tolerance", tolerance);
  if (typeof rate !== "function") checkPositive("rate", rate);
  if (rule.momentum !== 0) checkFraction("momentum", rule.momentum);
  const rateAt = (step: number): number =>
    typeof rate === "function" ? checkPositive(`The rate at step ${step}`, rate(step, steps), true) : rate;
  return {
    steps,
    rule,
    rateAt,
    async minimize(objective, start, options = {}) {
      const { lower, upper, signal, onIteration } = options;
      const box = new Box(start.length, lower, upper);
      const descent = beginDescent(box.project(toVector(start, "the start")));
      const gradient = new Float64Array(start.length);
      let last = { point: descent.point, value: Number.NaN, iterations: 0, evaluations: 0 };
      for (let step = 0; step <= steps; step++) {
        await pause(signal);
        const value = await (objective.estimate && step < steps
          ? objective.estimate(descent.point.slice(), gradient)
          : objective.evaluate(descent.point.slice(), gradient));
        if (!Number.isFinite(value) || !gradient.every(Number.isFinite)) {
          if (step > 0)
            return { ...last, converged: false, reason: `the objective was not finite after step ${step}` };
          throw new CovaryError(
            "not-finite",
            "The objective or its gradient is not finite at the start. Start from another point.",
          );
        }
        last = { point: descent.point.slice(), value, iterations: step, evaluations: step + 1 };
        if (step > 0) onIteration?.({ iteration: step, value });
        if (step < steps) descend(rule, descent, gradient, step, rateAt(step));
        descent.point.set(box.project(descent.point));
      }
      const converged = await isNearMinimum(objective, last.point, tolerance, { lower, upper, signal });
      return {
        ...last,
        converged,
        reason: converged
          ? "the value has stopped changing"
          : `the value could still fall after ${steps} steps`,
      };
    },
  };
}

/** Kingma and Ba (2015). `squareDecay` is 0.999 by default. */
export function adam(
  options: FirstOrderOptions & { readonly squareDecay?: number } = {},
): FirstOrderOptimizer {
  checkOptions("adam", options, ["rate", "steps", "momentum", "tolerance", "squareDecay"]);
  return firstOrder(options, {
    momentum: options.momentum ?? 0.9,
    squareDecay: checkFraction("squareDecay", options.squareDecay ?? 0.999),
  });
}

/** Gradient descent, with Polyak's momentum. */
export function sgd(options: FirstOrderOptions = {}): FirstOrderOptimizer {
  checkOptions("sgd", options, ["rate", "steps", "momentum", "tolerance"]);
  return firstOrder(options, { momentum: options.momentum ?? 0 });
}

export function checkFirstOrder(optimizer: FirstOrderOptimizer): FirstOrderOptimizer {
  if (typeof optimizer?.rateAt === "function") return optimizer;
  throw new CovaryError(
    "invalid-option",
    `optimizer must take a set number of steps, as noisy gradients need. Give adam() or sgd().`,
  );
}

import { type Matrix, zeros } from "@covary/core";
import { choleskySolve, tryCholesky } from "@covary/linalg";
import type { Probe } from "./line-search.ts";
import { addScaled, dot, largest } from "./vectors.ts";

/** A step taken, and the change of gradient along it. */
export interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
}

type Solver = (vector: Float64Array) => Float64Array;

/** The L-BFGS direction among the `free` coordinates, by the two-loop recursion (Nocedal 1980). */
export function descentDirection(
  at: Probe,
  secants: readonly Secant[],
  free: readonly number[],
  maxStep: number,
): Float64Array {
  const restrict = (vector: Float64Array): Float64Array => Float64Array.from(free, (i) => vector[i]);
  const usable = secants
    .map(({ step, change }) => ({ step: restrict(step), change: restrict(change) }))
    .filter(
      ({ step, change }) => dot(step, change) > 1e-12 * Math.sqrt(dot(step, step) * dot(change, change)),
    );
  const gradient = restrict(at.gradient);
  const solve =
    (at.curvature && dampedSolver(at.curvature, free, gradient, maxStep)) ?? identitySolver(gradient, usable);

  let vector = gradient;
  const weights = usable.toReversed().map(({ step, change }) => {
    const weight = dot(step, vector) / dot(step, change);
    vector = addScaled(vector, -weight, change);
    return weight;
  });
  vector = solve(vector);
  for (const { step, change } of usable) {
    vector = addScaled(vector, (weights.pop() ?? 0) - dot(change, vector) / dot(step, change), step);
  }

  const direction = new Float64Array(at.point.length);
  for (const [k, i] of free.entries()) direction[i] = -vector[k];
  return direction;
}

/** The identity, scaled to the latest secant, or else to a first step of length 1. */
function identitySolver(gradient: Float64Array, secants: readonly Secant[]): Solver {
  const latest = secants.at(-1);
  const scale = latest
    ? dot(latest.step, latest.change) / dot(latest.change, latest.change)
    : 1 / Math.max(1, largest(gradient));
  return (vector) => vector.map((value) => scale * value);
}

/** Solves with the objective's own curvature, damped as by Levenberg until its Newton step is short enough. */
function dampedSolver(
  curvature: Matrix,
  free: readonly number[],
  gradient: Float64Array,
  maxStep: number,
): Solver | undefined {
  const size = free.length;
  const scale = Math.max(...free.map((i) => curvature.data[i * curvature.cols + i]));
  for (let damping = 1e-10 * scale; damping > 0 && damping < 1e10 * scale; damping *= 4) {
    const damped = zeros(size, size);
    for (let a = 0; a < size; a++) {
      for (let b = 0; b <= a; b++)
        damped.data[a * size + b] = curvature.data[free[a] * curvature.cols + free[b]];
      damped.data[a * size + a] += damping;
    }
    const factor = tryCholesky(damped, { into: damped });
    if (!factor) continue;
    const solve: Solver = (data) => choleskySolve(factor, { rows: size, cols: 1, data }).data;
    if (largest(solve(gradient)) <= maxStep) return solve;
  }
  return undefined;
}

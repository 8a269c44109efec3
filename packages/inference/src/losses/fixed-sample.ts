import { type Matrix, type RandomStream, zeros } from "@covary/core";
import { cholesky, multiply, solveTriangular } from "@covary/linalg";
import { pause } from "@covary/parallel/internal";
import type { Objective } from "../optimize/optimizer.ts";
import { isNearMinimum } from "../optimize/remaining-gain.ts";
import { compileLoss, drawParticles, type Loss, type Particle } from "./loss.ts";
import { recentre } from "./recentre.ts";

/** In log density. One unknown that is half a standard deviation out costs 0.125. The second term allows for the luck of the particles. */
const toleranceFor = (unknowns: number): number => 0.1 * Math.sqrt(unknowns) + 0.005 * unknowns;
const CHECK_PARTICLES = 128;

/** Gives the normal numbers unit variances, and where there are enough, no correlation. A normal posterior is then fitted exactly. */
function whiten(particles: readonly Particle[], size: number): void {
  const count = particles.length;
  const columns: Matrix = zeros(size, count);
  for (let i = 0; i < size; i++) {
    const spread = Math.sqrt(particles.reduce((sum, { normals }) => sum + normals[i] ** 2, 0));
    for (let k = 0; k < count; k++) columns.data[i * count + k] = particles[k].normals[i] / spread;
  }
  const { data } =
    count >= 4 * size
      ? solveTriangular(cholesky(multiply(columns, columns, { transposeB: true })), columns)
      : columns;
  for (let i = 0; i < size; i++)
    for (let k = 0; k < count; k++) particles[k].normals[i] = data[i * count + k] * Math.sqrt(count);
}

/** A loss with its random numbers held fixed, which any optimiser can minimise. */
export function fixedSample(
  loss: Loss,
  count: number,
  random: RandomStream,
  signal: AbortSignal | undefined,
  rows?: Int32Array,
): Objective {
  const plan = loss.plan(rows?.length);
  const particles = drawParticles(plan, plan.normals + plan.uniforms === 0 ? 1 : count + (count % 2), random);
  if (plan.normals > 0) whiten(particles, plan.normals);
  const evaluate = compileLoss(plan);
  return {
    async evaluate(point, gradient) {
      await pause(signal);
      return evaluate(point, gradient, particles, plan.batchSize === undefined ? undefined : rows);
    },
  };
}

/** Whether little is left to gain from a point, on all the rows and with many particles. */
export async function hasConverged(
  loss: Loss,
  point: Float64Array,
  random: RandomStream,
  signal: AbortSignal | undefined,
): Promise<boolean> {
  const { unknowns, correlated } = loss.parts;
  const objective = fixedSample(loss, Math.max(CHECK_PARTICLES, 8 * correlated), random, signal);
  return isNearMinimum(
    recentre(loss, point).objective(objective),
    new Float64Array(point.length),
    toleranceFor(unknowns),
    { signal },
  );
}

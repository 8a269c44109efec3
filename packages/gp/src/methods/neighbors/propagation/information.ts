import { type Matrix, zeros } from "@covary/core";
import type { Run } from "@covary/parallel";
import type { Problem } from "../../method.ts";
import { withCavityLikelihood } from "./cavity-likelihood.ts";
import { blocksOf, type LearningSettings } from "./learning.ts";
import { withSiteLikelihood } from "./site-likelihood.ts";
import { type Approximation, rematched, settle } from "./sweeps.ts";

/** In the unconstrained parameters. It is wide, since the sweeps after it are few. */
const STEP = 0.01;
const SWEEPS = 2;

/**
 * The Hessian of minus the log marginal likelihood. For the kernel and the trend it is the scatter of the terms' gradients,
 * if there are enough of them. Every other column is a difference of gradients, with the sites swept again.
 */
export async function propagationInformation(
  problem: Problem,
  parameters: Float64Array,
  approximation: Approximation,
  settings: LearningSettings,
  run: Run,
): Promise<Matrix> {
  const { own, others } = blocksOf(problem);
  const size = parameters.length;
  async function gradientAt(
    point: Float64Array,
    sweeps: number,
  ): Promise<{ gradient: Float64Array; scatter: Matrix | undefined }> {
    const start = sweeps > 0 ? rematched(problem, point, approximation) : approximation;
    const settled = await settle(
      problem,
      point,
      start,
      { neighbors: settings.neighbors, tolerance: 0, sweeps },
      run,
    );
    const gradient = new Float64Array(size);
    const scatter = await withSiteLikelihood(
      problem,
      parameters,
      settled,
      settings,
      run,
      async (likelihood) => {
        await likelihood.evaluate(point, gradient);
        return likelihood.curvature?.();
      },
    );
    const ofOwn = new Float64Array(size);
    if (own.length > 0)
      await withCavityLikelihood(problem, settled, settings.terms, run, async (criterion) =>
        criterion(point, ofOwn),
      );
    return { gradient: gradient.map((partial, p) => partial + ofOwn[p]), scatter };
  }

  const isFew = approximation.locations.x.rows < 1000;
  const sweeps = isFew ? 4 * SWEEPS : SWEEPS;
  const centre = await gradientAt(parameters, isFew || own.length > 0 ? sweeps : 0);
  const information = (!isFew && centre.scatter) || zeros(size, size);
  const differenced = information === centre.scatter ? own : [...own, ...others];
  for (const p of differenced) {
    const step = parameters[p] + STEP > problem.model.coordinates[p].upper ? -STEP : STEP;
    const { gradient } = await gradientAt(parameters.with(p, parameters[p] + step), sweeps);
    for (let q = 0; q < size; q++) {
      const slope = ((gradient[q] - centre.gradient[q]) / step) * (differenced.includes(q) ? 0.5 : 1);
      information.data[p * size + q] += slope;
      information.data[q * size + p] += slope;
    }
  }
  return information;
}

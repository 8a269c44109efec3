import { CovaryError, randomStream } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { solveTriangular } from "@covary/linalg";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import type { LogDensity } from "../log-density.ts";
import { drawRows } from "../losses/draws.ts";
import { modeLoss } from "../losses/map-loss.ts";
import type { Model } from "../model/model.ts";
import { addScaled, dot } from "../optimize/vectors.ts";
import { allocateDraws } from "../posterior/draws.ts";
import { type Posterior, posteriorOf } from "../posterior/posterior.ts";
import type { PosteriorState } from "../posterior/state.ts";
import { adequacyWarnings } from "./adequacy.ts";
import { findMode, MAX_HESSIAN, MODE_OPTIONS, type ModeOptions } from "./mode.ts";

/** Draws (4000 by default) from a normal at the posterior's mode on the unconstrained scale, with its curvature there. */
export async function fitLaplace(
  model: Model | LogDensity,
  options: ModeOptions & { readonly draws?: number } = {},
): Promise<Posterior> {
  checkOptions("fitLaplace", options, ["draws", ...MODE_OPTIONS, ...CALL_OPTIONS]);
  return posteriorOf(model, options, drawAroundMode);
}

async function drawAroundMode(
  model: Model,
  options: ModeOptions & { readonly draws?: number },
): Promise<PosteriorState> {
  const draws = checkCount("draws", options.draws ?? 4000);
  const loss = modeLoss(model, 1, true);
  const size = loss.dimension;
  if (size > MAX_HESSIAN)
    throw new CovaryError(
      "too-large",
      `Laplace's method is limited to ${MAX_HESSIAN} unknowns, but the model has ${size}. Use fitVariational.`,
    );
  const {
    point,
    factor,
    losses,
    converged,
    warnings,
    loss: least,
  } = await findMode(loss, options, beginCall(options)("finding the mode", 0, 1));
  if (!factor) {
    throw new CovaryError(
      "not-positive-definite",
      "The posterior has no peak where the search ended, so there is no normal to fit. Use stronger priors, write group effects as a standard normal times their scale, or use sample().",
    );
  }
  const random = randomStream(options.seed ?? 0, "laplace");
  const noise = { rows: size, cols: draws, data: random.fillNormal(allocateDraws(draws, size)) };
  const { data } = solveTriangular(factor, noise, { transpose: true, into: noise });
  const points = Array.from({ length: draws }, (_, k) =>
    point.map((value, i) => value + data[i * draws + k]),
  );
  const logRootDeterminant = point.reduce((sum, _, i) => sum + Math.log(factor.data[i * size + i]), 0);
  const gradient = new Float64Array(size);
  const logRatio = (): number => {
    const normals = random.fillNormal(new Float64Array(size));
    const offset = solveTriangular(factor, { rows: size, cols: 1, data: normals }, { transpose: true }).data;
    return dot(normals, normals) / 2 - loss.evaluate(addScaled(point, 1, offset), gradient);
  };
  const adequacy = await adequacyWarnings(logRatio, "Check it with sample().", options.signal);
  return {
    method: "laplace",
    model: loss.parts.model,
    chains: 1,
    values: drawRows(loss, points, 1, random),
    statistics: [],
    members: [{ parameters: loss.parameters(point), losses, converged }],
    logEvidence: (size / 2) * Math.log(2 * Math.PI) - least - logRootDeterminant,
    warnings: [...warnings, ...adequacy],
  };
}

import { type Traced, toTraced } from "@covary/autodiff";
import { randomStream } from "@covary/core";
import { lbfgs, type Model, type Values } from "@covary/inference";
import { vectorStart } from "@covary/likelihoods/internal";
import { type Built, buildModel } from "../model/build.ts";
import { isPlainGaussian } from "../model/coordinates.ts";
import { curvaturesAt } from "../model/curvature.ts";
import type { BuildOptions } from "../model/declarations.ts";
import { AUTOCORRELATION, type Sites } from "../model/predictors.ts";
import { levelOf, startOf } from "../model/priors.ts";
import { hasIntercept, type Specification } from "../model/specification.ts";

/** The mode on the unconstrained scale, roughly. Undefined if the density is nowhere finite near the origin. */
export async function roughMode(model: Model, signal: AbortSignal | undefined): Promise<Values | undefined> {
  const density = model.logDensity();
  const evaluate = (point: Float64Array, gradient: Float64Array): number => {
    const value = -density.evaluate(point, gradient);
    for (let i = 0; i < gradient.length; i++) gradient[i] = -gradient[i];
    return gradient.every(Number.isFinite) ? value : Infinity;
  };
  const random = randomStream(0, "pilot");
  for (let attempt = 0; attempt < 20; attempt++) {
    const start = random
      .fillNormal(new Float64Array(density.dimension))
      .map((value) => (attempt * value) / 10);
    if (Number.isFinite(evaluate(start, start.slice())))
      return model.valuesAt(
        (
          await lbfgs({ tolerance: 1e-3, maxIterations: 300, maxStep: 2 }).minimize({ evaluate }, start, {
            signal,
          })
        ).point,
      );
  }
  return undefined;
}

/** No effects, and each intercept at the data's level. */
function plainSites(specification: Specification): Sites {
  const { likelihood, linearPredictors } = specification;
  const sites: Record<string, Traced> = Object.fromEntries(
    likelihood.parameters.map((each) => [
      each.name,
      each.size
        ? vectorStart(each, specification.y.data)
        : toTraced(typeof each.given === "number" ? each.given : startOf(specification, each)),
    ]),
  );
  if (specification.lags) sites[AUTOCORRELATION] = toTraced(0);
  for (const predictor of linearPredictors) {
    for (const [k, { site, columns }] of predictor.commons.entries()) {
      const level = k === 0 && hasIntercept(predictor) ? levelOf(specification, predictor).centre : 0;
      sites[site] = toTraced(level).broadcastTo([columns.length]);
    }
    for (const { site, shape } of predictor.parts) sites[site] = toTraced(0).broadcastTo(shape);
  }
  return sites;
}

const ROUNDS = 2;

/** The model in coordinates that suit the data, found from its own mode. */
export async function adaptedModel(
  specification: Specification,
  options: BuildOptions,
  signal: AbortSignal | undefined,
): Promise<Built> {
  const parts = specification.linearPredictors.flatMap((predictor) => predictor.parts);
  if (!parts.some(({ layout }) => layout)) return buildModel(specification, options);
  const isExact = isPlainGaussian(specification) && parts.length === 1 && parts[0].penalties.length <= 1;
  const plain = plainSites(specification);
  let built = buildModel(specification, {
    ...options,
    curvatures: await curvaturesAt(specification, plain, isExact),
  });
  for (let round = 0; round < (isExact ? 0 : ROUNDS); round++) {
    const mode = await roughMode(built.model, signal);
    if (!mode) break;
    const sites = Object.fromEntries(
      Object.entries(plain).map(([name, value]) => [
        name,
        Object.hasOwn(mode, name) ? toTraced(mode[name]).reshape(value.shape) : value,
      ]),
    );
    built = buildModel(specification, {
      ...options,
      curvatures: await curvaturesAt(specification, sites, true),
    });
  }
  return built;
}

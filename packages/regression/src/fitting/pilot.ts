import { type Traced, toTraced } from "@covary/autodiff";
import { randomStream } from "@covary/core";
import { lbfgs, type Model, type Values } from "@covary/inference";
import { vectorStart } from "@covary/likelihoods/internal";
import { type Built, buildModel } from "../model/build.ts";
import type { BuildOptions } from "../model/builder.ts";
import { isPlainGaussian } from "../model/coordinates.ts";
import { curvaturesAt, isPenalised, shapeOf } from "../model/curvature.ts";
import { type Sites, siteOf } from "../model/predictors.ts";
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
  for (const predictor of linearPredictors) {
    for (const block of predictor.blocks.filter(({ kind }) => kind !== "offset")) {
      const level =
        block === predictor.blocks[0] && hasIntercept(predictor)
          ? levelOf(specification, predictor).centre
          : 0;
      sites[siteOf(predictor, block)] = toTraced(level).broadcastTo(
        block.kind === "common" ? [block.term.columns.length] : shapeOf(block, predictor),
      );
    }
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
  const penalised = specification.linearPredictors.flatMap(({ blocks }) =>
    blocks.filter((block) => isPenalised(block) || block.kind === "gp"),
  );
  if (!penalised.some(isPenalised)) return buildModel(specification, options);
  const [only] = penalised;
  const isExact =
    isPlainGaussian(specification) &&
    penalised.length === 1 &&
    (only.kind !== "smooth" || only.margins.length === 1);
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

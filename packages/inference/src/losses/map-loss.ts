import { toTraced, trace } from "@covary/autodiff";
import { placeholder } from "@covary/autodiff/internal";
import { checkOptions, checkPositive } from "@covary/core/internal";
import { atPosition, dimensionOf } from "../model/binding.ts";
import { checkModel, continuousUnknownsOf, type Model } from "../model/model.ts";
import { openSites } from "../model/packing.ts";
import { startFinder } from "../model/start.ts";
import { createLoss, type Loss } from "./loss.ts";

export interface MapLossOptions {
  /** Multiplies the log prior. Default 1. With 0 the prior is left out, which gives maximum likelihood. */
  readonly priorWeight?: number;
}

/** −ln likelihood − priorWeight · ln prior. There is no Jacobian, so the minimum is the mode in the unknowns' own units. */
export function mapLoss(model: Model, options: MapLossOptions = {}): Loss {
  checkOptions("mapLoss", options, ["priorWeight"]);
  return modeLoss(model, checkPositive("priorWeight", options.priorWeight ?? 1, true), false);
}

/** With the `jacobian` of each unknown that has a prior, the minimum is the mode on the unconstrained scale. */
export function modeLoss(given: Model, priorWeight: number, jacobian: boolean): Loss {
  const model = checkModel(given);
  const sites = openSites(model);
  const unknowns = continuousUnknownsOf(sites);
  const point = placeholder([dimensionOf(unknowns)]);
  const binding = atPosition(sites, point);
  const logPrior = priorWeight === 0 ? toTraced(0) : binding.logPrior.mul(priorWeight);
  return createLoss({
    kind: "map",
    model,
    inputs: { point, normals: placeholder([1]), uniforms: placeholder([1]) },
    binding,
    penalty: logPrior
      .add(binding.total("logJacobian", jacobian ? unknowns.filter(({ role }) => role === "latent") : []))
      .neg(),
    parameters: Object.fromEntries(unknowns.map(({ name, value }) => [name, binding.resolve(value)])),
    move: trace({ origin: point.shape, step: point.shape }, ({ origin, step }) => ({
      point: origin.add(step),
    })),
    unknowns: point.shape[0],
    correlated: 0,
    particles: 1,
    starter: (init, jitter) => startFinder(sites, init, jitter),
  });
}

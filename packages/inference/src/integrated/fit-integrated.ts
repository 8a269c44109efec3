import type { RandomStream } from "@covary/core";
import { beginCall } from "@covary/parallel/internal";
import { checkedOptions, type PosteriorOptions } from "../fitting/fit-posterior.ts";
import { runChains } from "../mcmc/sample.ts";
import { compileTransport } from "../mcmc/transport.ts";
import { coordinatesOf } from "../model/binding.ts";
import { checkModel, type Model, unknownsOf } from "../model/model.ts";
import { openSites } from "../model/packing.ts";
import { type Init, startFinder } from "../model/start.ts";
import { scatter } from "../optimize/vectors.ts";
import { type Posterior, posteriorOf } from "../posterior/posterior.ts";
import { drawIntegrated } from "./draw-integrated.ts";
import type { LatentField } from "./field.ts";
import { fieldTransport } from "./field-transport.ts";
import { Marginal } from "./marginal.ts";
import { displaced, findMarginalMode } from "./marginal-mode.ts";

/** Chains start up to this many standard deviations from the mode, in every coordinate. */
const SCATTER = 2;

/**
 * Fits by Laplace's method with the field integrated out, or by one Hamiltonian sampler in coordinates that whiten the
 * field. The search for the mode starts from `usual`, as far as `init` is silent. Undefined if it finds none.
 */
export async function fitIntegrated(
  model: Model,
  field: LatentField,
  usual: Init,
  given: PosteriorOptions,
): Promise<Posterior | undefined> {
  const { method, options } = checkedOptions(given);
  const data = checkModel(model);
  const sites = openSites(data);
  const marginal = new Marginal(sites, field);
  const stage = beginCall(options);
  const share = method === "laplace" ? 0.7 : 0.02;
  const init = { ...usual, ...options.init };
  const mode = await findMarginalMode(
    sites,
    marginal,
    { ...options, init },
    stage("finding the mode", 0, share),
  );
  if (!mode) return undefined;
  if (method === "laplace")
    return posteriorOf(model, options, async () => ({
      ...(await drawIntegrated(sites, marginal, mode, options, stage("drawing", share, 1))),
      model: data,
    }));

  const transport = fieldTransport(sites, field, marginal, mode);
  const { forward, inverse } = compileTransport(transport);
  const keys = Object.keys(options.init ?? {});
  const named = coordinatesOf(
    sites,
    unknownsOf(sites).filter(({ name }) => keys.some((key) => key === name || key.startsWith(`${name}[`))),
  );
  const findStart = named.length > 0 ? startFinder(sites, init) : undefined;
  const start = (random: RandomStream, width = SCATTER): Float64Array => {
    const offset = (): number => width * (2 * random.uniform() - 1);
    const centred = mode.conditional.position.slice();
    scatter(displaced(mode, mode.hyperparameters.map(offset)), marginal.outer, centred);
    const point = inverse(centred);
    for (const i of marginal.inner) point[i] = offset();
    const position = forward(point).slice();
    const own = findStart?.(random, (each) => marginal.joint(each).value < Infinity);
    for (const i of named) position[i] = own?.[i] ?? 0;
    if (marginal.joint(position).value < Infinity) return inverse(position);
    return width > 0.01 ? start(random, width / 2) : inverse(own ?? mode.conditional.position);
  };
  return posteriorOf(model, options, () =>
    runChains(model, options, { transport, start, run: stage("sampling", share, 1) }),
  );
}

import { toTraced } from "@covary/autodiff";
import { checkOptions } from "@covary/core/internal";
import type { PosteriorOptions } from "@covary/inference";
import { entryName } from "@covary/inference/internal";
import { INTERCEPT } from "../design/product.ts";
import type { Built } from "../model/build.ts";
import { interceptNames } from "../model/predictors.ts";
import { levelOf } from "../model/priors.ts";
import { hasIntercept, type Specification } from "../model/specification.ts";

type Init = NonNullable<PosteriorOptions["init"]>;

/** The sites that are sampled in place of some of the summary's names. */
export const standIns = ({ linearPredictors }: Specification): Map<string, string> =>
  new Map(linearPredictors.flatMap(({ parts }) => parts.flatMap((part) => [...(part.standIns ?? [])])));

/** Turns starts by the names in the summary into starts by site. The name of a site is taken as it is. */
export function initBySite(specification: Specification, { model, entries }: Built, given: Init = {}): Init {
  const { linearPredictors } = specification;
  const init = typeof given === "object" && given !== null && !Array.isArray(given) ? { ...given } : given;
  const standingIn = linearPredictors.flatMap((predictor) =>
    predictor.parts.map((part) => part.takeStarts?.(init ?? {}, levelOf(specification, predictor).spread)),
  );
  const unknowns = new Map(
    model.sites.filter(({ role }) => role === "latent").map((site) => [site.name, site]),
  );
  const keys = new Map(Array.from(unknowns.keys(), (name) => [name, name]));
  for (const { name, site, index, detail } of entries) {
    const unknown = unknowns.get(site);
    if (unknown && !keys.has(name) && (!detail || Object.hasOwn(init ?? {}, name)))
      keys.set(name, entryName(unknown, index));
  }
  const intercepts = linearPredictors
    .filter(hasIntercept)
    .map((predictor) => ({ predictor, site: predictor.commons[0].site }))
    .filter(({ site }) => unknowns.has(site));
  for (const { predictor, site } of intercepts)
    for (const name of interceptNames(predictor)) keys.set(name, site);
  checkOptions("init", init, [...keys.keys(), ...standIns(specification).keys()]);

  const bySite = Object.fromEntries(
    Object.entries(init).map(([name, value]) => [keys.get(name) ?? name, value]),
  );
  // The sampler's intercept is the predictor at the means of the other columns.
  for (const { predictor, site } of intercepts) {
    const { prefix, commons, means } = predictor;
    if (init[prefix + INTERCEPT] === undefined) continue;
    const columns = commons.flatMap((term) => term.columns);
    bySite[site] = columns.reduce(
      (sum, column, j) => sum.add(toTraced(init[prefix + column] ?? 0).mul(means[j])),
      toTraced(init[prefix + INTERCEPT]),
    );
  }
  return Object.assign(bySite, ...standingIn);
}

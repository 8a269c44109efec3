import { toTraced } from "@covary/autodiff";
import { checkOptions } from "@covary/core/internal";
import type { PosteriorOptions } from "@covary/inference";
import { entryName } from "@covary/inference/internal";
import { INTERCEPT } from "../design/term.ts";
import type { Built } from "../model/build.ts";
import { interceptNames, siteOf } from "../model/predictors.ts";
import { hasIntercept, type Specification } from "../model/specification.ts";

type Init = NonNullable<PosteriorOptions["init"]>;

/** Turns starts by the names in the summary into starts by site. The name of a site is taken as it is. */
export function initBySite(
  { linearPredictors }: Specification,
  { model, entries }: Built,
  init: Init = {},
): Init {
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
    .map((predictor) => ({ predictor, site: siteOf(predictor, predictor.blocks[0]) }))
    .filter(({ site }) => unknowns.has(site));
  for (const { predictor, site } of intercepts)
    for (const name of interceptNames(predictor)) keys.set(name, site);
  checkOptions("init", init, [...keys.keys()]);

  const bySite = Object.fromEntries(
    Object.entries(init).map(([name, value]) => [keys.get(name) ?? name, value]),
  );
  // The sampler's intercept is the predictor at the means of the other columns.
  for (const { predictor, site } of intercepts) {
    const { prefix, blocks, means } = predictor;
    if (init[prefix + INTERCEPT] === undefined) continue;
    const columns = blocks.flatMap((block) => (block.kind === "common" ? block.term.columns : []));
    bySite[site] = columns.reduce(
      (sum, column, j) => sum.add(toTraced(init[prefix + column] ?? 0).mul(means[j])),
      toTraced(init[prefix + INTERCEPT]),
    );
  }
  return bySite;
}

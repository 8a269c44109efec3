import { type Graph, type Traced, toTraced } from "@covary/autodiff";
import { Substitution, sizeOf } from "@covary/autodiff/internal";
import { type Model, model } from "@covary/inference";
import { recordSites } from "@covary/inference/internal";
import { Builder, type BuildOptions, type Entry } from "./builder.ts";
import type { Sites } from "./predictors.ts";
import type { Priors } from "./priors.ts";
import type { Specification } from "./specification.ts";

export interface Built {
  readonly model: Model;
  readonly entries: readonly Entry[];
  readonly priors: Priors;
  /** By the site of each GP. */
  readonly graphs: ReadonlyArray<readonly [string, Graph]>;
  /** By the site of each smooth and group term: those of its standard deviations. */
  readonly scales: ReadonlyMap<string, readonly string[]>;
  /** The prior's terms for one site, at other values of all the sites. */
  logPriorOf(site: string, values: Sites): Traced;
}

export function buildModel(specification: Specification, options: BuildOptions = {}): Built {
  const made: Builder[] = [];
  const declared: Record<string, Traced> = {};
  const traced = model(
    (m) => void made.push(new Builder(recordSites(m, "", declared), specification, options)),
  );
  const [{ entries, priors, graphs, scales, sites, logPriors }] = made;
  const reported = new Set(entries.map(({ name }) => name));
  // Hyperparameters from nested priors.
  const nested = traced.sites.filter(
    ({ role, name }) => role === "latent" && !(name in sites) && !reported.has(name),
  );
  const more = nested.flatMap(({ name, shape }) =>
    Array.from({ length: sizeOf(shape) }, (_, index) => ({
      name: shape.length > 0 ? `${name}[${index}]` : name,
      site: name,
      index,
      detail: false,
    })),
  );
  for (const { name, distribution } of traced.sites.filter(
    (site) =>
      nested.includes(site) ||
      graphs.some(([own]) => site.name.startsWith(`${own}.`) && site.name !== `${own}.weights`),
  ))
    if (distribution !== undefined || priors.used.has(name))
      priors.note(name, distribution ?? priors.used.get(name) ?? "");
  return {
    model: traced,
    entries: [...entries, ...more],
    priors,
    graphs,
    scales,
    logPriorOf: (site, values) =>
      new Substitution(Object.entries(declared).map(([name, value]) => [value, values[name]] as const)).apply(
        logPriors.get(site) ?? toTraced(0),
      ),
  };
}

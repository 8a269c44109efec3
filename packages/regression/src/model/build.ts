import type { Traced } from "@covary/autodiff";
import { Substitution, sizeOf } from "@covary/autodiff/internal";
import { type Model, model } from "@covary/inference";
import { recordSites } from "@covary/inference/internal";
import { type BuildOptions, Declarations } from "./declarations.ts";
import { type Declared, declareModel } from "./declare.ts";
import type { Sites } from "./predictors.ts";
import type { Specification } from "./specification.ts";

export interface Built
  extends Declared,
    Pick<Declarations, "entries" | "priors" | "graphs" | "scales" | "precisions" | "starts" | "logPriors"> {
  readonly model: Model;
  /** Takes an expression of the declared sites, such as a log prior, to other values of them. */
  at(values: Sites): (expression: Traced) => Traced;
}

export function buildModel(specification: Specification, options: BuildOptions = {}): Built {
  const made: Array<[Declarations, Declared]> = [];
  const declared: Record<string, Traced> = {};
  const traced = model((m) => {
    const declarations = new Declarations(recordSites(m, "", declared), specification, options);
    made.push([declarations, declareModel(declarations)]);
  });
  const [[{ entries, priors, graphs, scales, precisions, starts, sites, logPriors }, rest]] = made;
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
    ...rest,
    ...{ priors, graphs, scales, precisions, starts, logPriors },
    model: traced,
    entries: [...entries, ...more],
    at(values) {
      const substitution = new Substitution(
        Object.entries(declared).flatMap(([name, value]) =>
          values[name] ? [[value, values[name]] as const] : [],
        ),
      );
      return (expression) => substitution.apply(expression);
    },
  };
}

import type { Traced } from "@covary/autodiff";
import { inputsOf, openGraph, toGraph } from "@covary/autodiff/internal";
import { type Expressions, type ModelData, type OpenSite, PLACEHOLDERS, type Site } from "./site.ts";

export interface RecordedSite extends Omit<Site, "parents"> {
  readonly parts: Expressions;
}

export function packSites(recorded: readonly RecordedSite[]): ModelData {
  const inputs: Record<string, Traced> = {};
  const outputs: Record<string, Traced> = {};
  const owners = new Map(recorded.map(({ parts, name }) => [parts.value, name]));
  const sites = recorded.map(({ parts, ...site }, i): Site => {
    for (const [part, value] of Object.entries(parts)) {
      if (value) (PLACEHOLDERS.some((each) => each === part) ? inputs : outputs)[`${i}.${part}`] = value;
    }
    const used = [parts.logDensity ?? parts.draw, parts.formula, parts.lower, parts.upper].flatMap((part) =>
      part ? inputsOf(part) : [],
    );
    const parents = new Set(used.flatMap((input) => owners.get(input) ?? []));
    parents.delete(site.name);
    return Object.freeze({ ...site, parents: Object.freeze([...parents]) });
  });
  return { sites: Object.freeze(sites), graph: toGraph(inputs, outputs) };
}

/** The sites with their expressions, over new placeholders. */
export function openSites({ sites, graph }: ModelData): OpenSite[] {
  const { inputs, outputs } = openGraph(graph);
  const parts = sites.map((): Record<string, Traced> => ({}));
  for (const [key, value] of Object.entries({ ...inputs, ...outputs })) {
    const [index, part] = key.split(".");
    Object.assign(parts[Number(index)] ?? {}, { [part]: value });
  }
  return sites.map((site, i) => ({ ...parts[i], ...site }));
}

import { CovaryError, type Warning } from "@covary/core";
import { checkOptions, listNames } from "@covary/core/internal";
import type { Draws, SummaryRow } from "@covary/inference";
import { entryName } from "@covary/inference/internal";
import { CENTRED_INTERCEPT, INTERCEPT } from "../design/term.ts";
import type { Entry } from "../model/builder.ts";
import { drawsOf } from "./contributions.ts";

/** Draws of a regression's parameters, by the names in its summary. */
export interface NamedDraws {
  /** Without `all`, it leaves out each level's effects and the coefficients of smooths. */
  summary(options?: { readonly all?: boolean; readonly probability?: number }): SummaryRow[];
  /** The draws of one parameter, in an array per chain. */
  byChain(name: string): Float64Array[];
}

export function namedDraws(entries: readonly Entry[], draws: Draws): NamedDraws {
  const chainsOf = ({ site, index }: Entry): Float64Array[] => {
    const { cols, data } = drawsOf(draws, site);
    return Array.from({ length: draws.chains }, (_, chain) =>
      data.slice(
        index * cols + chain * draws.drawsPerChain,
        index * cols + (chain + 1) * draws.drawsPerChain,
      ),
    );
  };
  return {
    summary(options = {}) {
      checkOptions("summary", options, ["all", "probability"]);
      const bySite = new Map<string, SummaryRow[]>();
      return entries
        .filter(({ detail }) => options.all || !detail)
        .map(({ name, site, index }) => {
          const rows =
            bySite.get(site) ?? draws.summary({ variables: [site], probability: options.probability });
          bySite.set(site, rows);
          return { ...rows[index], name };
        });
    },
    byChain(name) {
      const entry = entries.find((each) => each.name === name);
      if (entry) return chainsOf(entry);
      throw new CovaryError(
        "invalid-option",
        `There is no parameter "${name}". There are ${listNames(entries.map((each) => each.name))}.`,
      );
    },
  };
}

/** A warning of the posterior, which names sites and their entries, with the names of the summary in its data. */
export function withSummaryNames(warning: Warning, entries: readonly Entry[], { variables }: Draws): Warning {
  if (!warning.parameters) return warning;
  const bySite = new Map(variables.map((variable) => [variable.name, variable]));
  const names = new Map<string, string[]>();
  for (const { name, site, index } of entries) {
    if (!names.has(site)) names.set(site, []);
    names.get(site)?.push(name);
    const variable = bySite.get(site);
    if (variable?.shape.length) names.set(entryName(variable, index), [name]);
  }
  const shown = warning.parameters.flatMap(
    (name) => names.get(name) ?? name.replace(CENTRED_INTERCEPT, INTERCEPT),
  );
  return { ...warning, parameters: [...new Set(shown)] };
}

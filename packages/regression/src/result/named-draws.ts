import { CovaryError, type Warning } from "@covary/core";
import { checkOptions, listNames, printedAs } from "@covary/core/internal";
import { type Draws, formatSummary, type SummaryRow } from "@covary/inference";
import { entryName, someOf } from "@covary/inference/internal";
import { CENTRED_INTERCEPT, INTERCEPT } from "../design/product.ts";
import type { Entry } from "../model/declarations.ts";
import { drawsOf } from "../terms/draws.ts";
import { STANDARDISED } from "../terms/group.ts";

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
      const shown = entries
        .filter(({ detail }) => options.all || !detail)
        .map(({ name, site, index }) => {
          const rows =
            bySite.get(site) ?? draws.summary({ variables: [site], probability: options.probability });
          bySite.set(site, rows);
          return { ...rows[index], name };
        });
      return printedAs(shown, () => formatSummary(shown));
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

/** A warning of the posterior, which names sites and their entries, with the names of the summary. */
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
  const shown = warning.parameters.flatMap((given) => {
    const name = given.replace(STANDARDISED, "");
    return (
      names.get(name) ??
      names.get(name.replace(/ correlation factor(\[.*)?$/, " correlations")) ??
      name.replace(CENTRED_INTERCEPT, INTERCEPT)
    );
  });
  const parameters = [...new Set(shown)];
  return {
    ...warning,
    message: warning.message.replace(someOf(warning.parameters), () => someOf(parameters)),
    parameters,
  };
}

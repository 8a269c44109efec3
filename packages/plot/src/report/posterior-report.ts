import type { Matrix } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import { type Chains, forestPlot, lossPlot } from "../figures/chains.ts";
import { predictiveCheckPlot } from "../figures/density.ts";
import type { GraphSite } from "../figures/graph.ts";
import type { Numbers } from "../numbers.ts";
import { buildReport, type Fitted, ifPossible } from "./build-report.ts";
import {
  graphSection,
  isMcmc,
  MOST_DENSITIES,
  marginalFigure,
  mixingSections,
  PRIOR_DRAWS,
  type Sampling,
  type SummaryRow,
  summarySection,
} from "./posterior-sections.ts";
import type { Report } from "./report.ts";

/** What the report reads of a posterior. */
export interface FittedPosterior extends Fitted, Chains, Sampling {
  readonly sites: readonly GraphSite[];
  readonly members: ReadonlyArray<{ readonly losses: Numbers }>;
  summary(options?: { readonly variables?: readonly string[] }): SummaryRow[];
  observations(): Record<string, Float64Array>;
  prior(options: { readonly draws: number }): Promise<Chains>;
  predict(): Promise<{ matrix(name: string): Matrix }>;
}

const MOST = { forests: 6, checks: 6, titled: 5 };

/** A model's graph, its posterior against its prior, how the fit went, and simulated data against the real. */
export async function posteriorReport(
  posterior: FittedPosterior,
  options: { readonly title?: string } = {},
): Promise<Report> {
  checkOptions("posteriorReport", options, ["title"]);
  const { method, sites, chains, drawsPerChain, members } = posterior;
  const drawn = sites
    .filter(({ role }) => ["latent", "parameter", "tracked"].includes(role))
    .map((site) => ({ ...site, rows: posterior.summary({ variables: [site.name] }) }));
  const unknowns = drawn
    .filter(({ role }) => role !== "tracked")
    .sort((a, b) => a.rows.length - b.rows.length);
  const leading = unknowns.flatMap(({ role, rows }) =>
    rows.map(({ name }) => ({ name, hasPrior: role === "latent" })),
  );
  const prior = await ifPossible(() => posterior.prior({ draws: PRIOR_DRAWS }));
  const simulated = await ifPossible(() => posterior.predict());

  const scalars = unknowns.filter(({ rows }) => rows.length === 1).length;
  const densities = leading
    .slice(0, Math.min(MOST_DENSITIES, Math.max(3, scalars)))
    .map(({ name, hasPrior }) => marginalFigure(name, posterior, hasPrior ? prior : undefined));
  const forests = drawn
    .filter(({ rows }) => rows.length > 1 && rows.length <= 200)
    .slice(0, MOST.forests)
    .map(({ rows }) => forestPlot(rows));
  const checks = Object.entries(posterior.observations()).flatMap(([name, observed]) =>
    simulated && observed.length >= 5
      ? predictiveCheckPlot({ observed, draws: simulated.matrix(name) }, { xLabel: name })
      : [],
  );
  const titled = unknowns.slice(0, MOST.titled).map(({ name }) => name);
  return buildReport(posterior, options, {
    title: `Posterior of ${titled.join(", ")}${unknowns.length > MOST.titled ? ", …" : ""}`,
    facts: [
      ["Method", method],
      ["Draws", `${chains} × ${drawsPerChain}`],
    ],
    sections: [
      graphSection(sites),
      summarySection(
        drawn.flatMap(({ rows }) => rows),
        isMcmc(posterior),
      ),
      { heading: "Posterior", figures: [...densities, ...forests] },
      {
        heading: "Predictive checks",
        text: "The data should look like one of the simulated sets.",
        figures: checks.slice(0, MOST.checks),
      },
      ...(isMcmc(posterior)
        ? mixingSections(
            posterior,
            unknowns.flatMap(({ rows }) => rows),
          )
        : []),
      {
        heading: "Optimisation",
        text: "Each curve should have levelled off.",
        figures: members.some(({ losses }) => losses.length > 1) ? [lossPlot(members)] : [],
      },
    ],
  });
}

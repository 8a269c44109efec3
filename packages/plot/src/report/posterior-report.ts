import { CovaryError, type Matrix, type Warning } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import {
  type Chains,
  forestPlot,
  type Interval,
  lossPlot,
  pairPlot,
  pooled,
  rankPlot,
  tracePlot,
} from "../figures/chains.ts";
import { densityPlot, predictiveCheckPlot, priorPosteriorPlot } from "../figures/density.ts";
import { type GraphSite, graphPlot } from "../figures/graph.ts";
import type { Numbers } from "../numbers.ts";
import type { Report, Section } from "./report.ts";

export interface SummaryRow extends Interval {
  readonly sd: number;
  readonly essBulk: number | null;
  readonly essTail: number | null;
  readonly rHat: number | null;
}

/** What the report reads of a posterior. */
export interface FittedPosterior extends Chains {
  readonly method: string;
  readonly chains: number;
  readonly drawsPerChain: number;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  readonly sites: readonly GraphSite[];
  readonly members: ReadonlyArray<{ readonly losses: Numbers }>;
  summary(options?: { readonly variables?: readonly string[] }): SummaryRow[];
  observations(): Record<string, Float64Array>;
  prior(options: { readonly draws: number }): Promise<Chains>;
  predict(): Promise<{ matrix(name: string): Matrix }>;
}

const MOST = { densities: 9, traces: 4, pairs: 4, forests: 6, sites: 40 };

/** Undefined for what a model cannot do, such as draw from a flat prior. */
export const ifPossible = <T>(work: Promise<T>): Promise<T | undefined> =>
  work.catch((error: unknown) => {
    if (error instanceof CovaryError && error.code !== "aborted") return undefined;
    throw error;
  });

export function summarySection(rows: readonly SummaryRow[], mcmc: boolean): Section {
  const rounded = (value: number | null, digits: number): string | null => value?.toFixed(digits) ?? null;
  const header = [
    "parameter",
    "mean",
    "sd",
    "interval from",
    "to",
    ...(mcmc ? ["bulk ESS", "tail ESS", "R-hat"] : []),
  ];
  const body = rows.map((row) => [
    row.name,
    row.mean,
    row.sd,
    row.hdiLow,
    row.hdiHigh,
    ...(mcmc ? [rounded(row.essBulk, 0), rounded(row.essTail, 0), rounded(row.rHat, 3)] : []),
  ]);
  return {
    heading: "Parameters",
    text: mcmc
      ? "Intervals are of highest density. Trust a row if R-hat is below 1.01 and both effective sample sizes are above 400."
      : undefined,
    table: [header, ...body],
  };
}

/** The worst-mixed of `rows` come first, and `leading` are those to draw in pairs. */
export function mixingSections(
  posterior: Chains,
  rows: readonly SummaryRow[],
  leading: readonly string[],
): Section[] {
  const worst = rows
    .filter(({ sd }) => sd > 0)
    .sort((a, b) => (a.essBulk ?? Infinity) - (b.essBulk ?? Infinity) || 0)
    .slice(0, MOST.traces);
  const figures = worst.flatMap(({ name }) => [tracePlot(posterior, name), rankPlot(posterior, name)]);
  const pairs =
    leading.length > 1
      ? [
          {
            heading: "Pairs",
            text: "Divergences that gather in one place show where the sampler could not go.",
            figures: [pairPlot(posterior, leading.slice(0, MOST.pairs))],
          },
        ]
      : [];
  return [
    {
      heading: "Mixing",
      text: "The parameters with the fewest effective draws. The chains should overlap, and their ranks should be level.",
      figures,
    },
    ...pairs,
  ];
}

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
  const [prior, simulated] = [
    await ifPossible(posterior.prior({ draws: 4000 })),
    await ifPossible(posterior.predict()),
  ];

  const densities = leading
    .slice(0, Math.min(MOST.densities, Math.max(3, unknowns.filter(({ rows }) => rows.length === 1).length)))
    .map(({ name, hasPrior }) => {
      const [own, settings] = [pooled(posterior.byChain(name)), { xLabel: name, width: 320, height: 220 }];
      return prior && hasPrior
        ? priorPosteriorPlot({ prior: pooled(prior.byChain(name)), posterior: own }, settings)
        : densityPlot(own, settings);
    });
  const forests = drawn
    .filter(({ rows }) => rows.length > 1 && rows.length <= 200)
    .slice(0, MOST.forests)
    .map(({ rows }) => forestPlot(rows));
  const checks = Object.entries(posterior.observations()).flatMap(([name, observed]) =>
    simulated && observed.length >= 5
      ? predictiveCheckPlot({ observed, draws: simulated.matrix(name) }, { xLabel: name })
      : [],
  );
  const sections: Section[] = [
    { heading: "Model", figures: sites.length <= MOST.sites ? [graphPlot(posterior)] : [] },
    summarySection(
      drawn.flatMap(({ rows }) => rows),
      method === "mcmc",
    ),
    { heading: "Posterior", figures: [...densities, ...forests] },
    {
      heading: "Predictive checks",
      text: "The data should look like one of the simulated sets.",
      figures: checks.slice(0, MOST.forests),
    },
    ...(method === "mcmc"
      ? mixingSections(
          posterior,
          unknowns.flatMap(({ rows }) => rows),
          leading.map(({ name }) => name),
        )
      : []),
    {
      heading: "Optimisation",
      text: "Each curve should have levelled off.",
      figures: members.some(({ losses }) => losses.length > 1) ? [lossPlot(members)] : [],
    },
  ];
  return {
    title:
      options.title ??
      `Posterior of ${unknowns
        .slice(0, 5)
        .map(({ name }) => name)
        .join(", ")}${unknowns.length > 5 ? ", …" : ""}`,
    facts: [
      ["Method", method],
      ["Draws", `${chains} × ${drawsPerChain}`],
      ["Converged", posterior.converged ? "yes" : "no"],
    ],
    warnings: posterior.warnings,
    sections: sections.filter(({ table, figures }) => table ?? figures?.length),
  };
}

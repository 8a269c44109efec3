// The sections of every report on a fit that has a posterior.
import type { Figure } from "../figure.ts";
import { type Chains, type Interval, pairPlot, pooled, rankPlot, tracePlot } from "../figures/chains.ts";
import { densityPlot, priorPosteriorPlot } from "../figures/density.ts";
import { type GraphSite, graphPlot } from "../figures/graph.ts";
import type { Fact } from "./build-report.ts";
import type { Section } from "./report.ts";

export interface SummaryRow extends Interval {
  readonly sd: number;
  readonly essBulk: number | null;
  readonly essTail: number | null;
  readonly rHat: number | null;
}

/** How a posterior was drawn. */
export interface Sampling {
  readonly method: string;
  readonly chains: number;
  readonly drawsPerChain: number;
}

const MOST = { traces: 4, pairs: 4, sites: 40 };
export const MOST_DENSITIES = 9;
export const PRIOR_DRAWS = 4000;

/** Only the draws of Markov chains have an effective sample size, an R-hat and traces. */
export const isMcmc = ({ method }: Pick<Sampling, "method">): boolean => method === "mcmc";

export const methodFact = (method: string, { chains, drawsPerChain }: Sampling): Fact => [
  "Method",
  `${method}, ${chains} × ${drawsPerChain} draws`,
];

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

export const priorsSection = (
  priors: ReadonlyArray<Readonly<Record<"name" | "prior", string>>>,
): Section => ({
  heading: "Priors",
  table: [["parameter", "prior"], ...priors.map(({ name, prior }) => [name, prior])],
});

export const graphSection = (sites: readonly GraphSite[]): Section => ({
  heading: "Model",
  figures: sites.length <= MOST.sites ? [graphPlot({ sites })] : [],
});

/** A parameter's marginal posterior, over its prior if there are draws of that. */
export function marginalFigure(name: string, posterior: Chains, prior: Chains | undefined): Figure {
  const draws = pooled(posterior.byChain(name));
  const settings = { xLabel: name, width: 320, height: 220 };
  return prior
    ? priorPosteriorPlot({ prior: pooled(prior.byChain(name)), posterior: draws }, settings)
    : densityPlot(draws, settings);
}

/** Traces and ranks of the rows with the lowest effective sample size, and a pair plot of the first rows. */
export function mixingSections(posterior: Chains, rows: readonly SummaryRow[]): Section[] {
  const worst = rows
    .filter(({ sd }) => sd > 0)
    .sort((a, b) => (a.essBulk ?? Infinity) - (b.essBulk ?? Infinity) || 0)
    .slice(0, MOST.traces);
  const paired = rows.slice(0, MOST.pairs).map(({ name }) => name);
  return [
    {
      heading: "Mixing",
      text: "The parameters with the fewest effective draws. The chains should overlap, and their ranks should be level.",
      figures: worst.flatMap(({ name }) => [tracePlot(posterior, name), rankPlot(posterior, name)]),
    },
    {
      heading: "Pairs",
      text: "Divergences that gather in one place show where the sampler could not go.",
      figures: paired.length > 1 ? [pairPlot(posterior, paired)] : [],
    },
  ];
}

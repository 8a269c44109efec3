import { checkOptions } from "@covary/core/internal";
import type { Chains } from "../figures/chains.ts";
import { quantileProbabilityPlot, responseTimePlot, type Trial } from "../figures/decisions.ts";
import type { ReportOptions } from "./gp-report.ts";
import { ifPossible, mixingSections, type SummaryRow, summarySection } from "./posterior-report.ts";
import { effectsSection, type FittedRegression } from "./regression-report.ts";
import type { Report, Section } from "./report.ts";

/** What the report reads of a model of choice and response time. */
export interface FittedDecision
  extends Pick<Chains, "byChain">,
    Pick<FittedRegression, "converged" | "warnings"> {
  readonly setup: {
    readonly model: string;
    readonly parameters: ReadonlyArray<{
      readonly name: string;
      readonly fixed?: number;
      readonly formula?: string;
    }>;
  };
  readonly regression: Pick<FittedRegression, "setup" | "posterior" | "effect" | "data">;
  summary(): SummaryRow[];
  trials(): Trial[];
  simulate(): Promise<Trial[][]>;
}

const MOST_CONDITIONS = 8;

async function checksOf(fit: FittedDecision): Promise<Section> {
  const { setup, data } = fit.regression;
  const decisions = { observed: fit.trials(), predicted: await fit.simulate() };
  const columns = data();
  const by = setup.terms
    .map(({ name }) => name.replace(/^\w+\./, ""))
    .find((name) => Object.hasOwn(columns, name) && new Set(columns[name]).size <= MOST_CONDITIONS);
  const quantiles = await ifPossible(
    (async () =>
      quantileProbabilityPlot(
        { ...decisions, conditions: by === undefined ? undefined : columns[by] },
        { title: by },
      ))(),
  );
  return {
    heading: "Observed and predicted trials",
    text: "Each predicted set is simulated from one draw of the parameters. The observed set should look like one of them.",
    figures: [responseTimePlot(decisions), ...(quantiles ? [quantiles] : [])],
  };
}

/** The parameters of a model of choice and response time, its predicted trials beside the observed ones, and its chains. */
export async function decisionReport(
  fit: FittedDecision,
  options: Pick<ReportOptions, "title"> = {},
): Promise<Report> {
  checkOptions("decisionReport", options, ["title"]);
  const { setup, posterior } = fit.regression;
  const [summary, isMcmc, checks] = [
    fit.summary(),
    posterior.method === "mcmc",
    await ifPossible(checksOf(fit)),
  ];
  const sections: Section[] = [
    summarySection(summary, isMcmc),
    ...(checks ? [checks] : []),
    await effectsSection(fit.regression),
    {
      heading: "Priors",
      table: [["parameter", "prior"], ...setup.priors.map(({ name, prior }) => [name, prior])],
    },
    ...(isMcmc
      ? mixingSections(
          { byChain: fit.byChain, statistics: posterior.statistics },
          summary,
          summary.map(({ name }) => name),
        )
      : []),
  ];
  return {
    title: options.title ?? `Choice and response time: ${fit.setup.model}`,
    facts: [
      ...fit.setup.parameters.flatMap(({ name, fixed, formula }): Report["facts"] =>
        formula ? [["Formula", formula]] : fixed === undefined ? [] : [["Fixed", `${name} = ${fixed}`]],
      ),
      ["Trials", `${setup.rows}`],
      ["Method", `${setup.method}, ${posterior.chains} × ${posterior.drawsPerChain} draws`],
      ["Converged", fit.converged ? "yes" : "no"],
    ],
    warnings: fit.warnings,
    sections: sections.filter(({ table, figures }) => table ?? figures?.length),
  };
}

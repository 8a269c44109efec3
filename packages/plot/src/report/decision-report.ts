import { checkOptions } from "@covary/core/internal";
import type { Chains } from "../figures/chains.ts";
import { quantileProbabilityPlot, responseTimePlot, type Trial } from "../figures/decisions.ts";
import { buildReport, type Fact, type Fitted, ifPossible, type ReportOptions } from "./build-report.ts";
import {
  isMcmc,
  methodFact,
  mixingSections,
  priorsSection,
  type SummaryRow,
  summarySection,
} from "./posterior-sections.ts";
import { effectsSection, type FittedRegression } from "./regression-report.ts";
import type { Report, Section } from "./report.ts";

/** What the report reads of a model of choice and response time. */
export interface FittedDecision extends Fitted, Pick<Chains, "byChain"> {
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
  const quantiles = await ifPossible(() =>
    quantileProbabilityPlot(
      { ...decisions, conditions: by === undefined ? undefined : columns[by] },
      { title: by },
    ),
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
  const summary = fit.summary();
  return buildReport(fit, options, {
    title: `Choice and response time: ${fit.setup.model}`,
    facts: [
      ...fit.setup.parameters.map(
        ({ name, fixed, formula }): Fact =>
          formula ? ["Formula", formula] : ["Fixed", fixed === undefined ? undefined : `${name} = ${fixed}`],
      ),
      ["Trials", `${setup.rows}`],
      methodFact(setup.method, posterior),
    ],
    sections: [
      summarySection(summary, isMcmc(posterior)),
      await ifPossible(() => checksOf(fit)),
      await effectsSection(fit.regression),
      priorsSection(setup.priors),
      ...(isMcmc(posterior)
        ? mixingSections({ byChain: fit.byChain, statistics: posterior.statistics }, summary)
        : []),
    ],
  });
}

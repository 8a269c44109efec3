import type { Matrix, Table, Warning } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import type { Figure } from "../figure.ts";
import type { Chains } from "../figures/chains.ts";
import { predictiveCheckPlot } from "../figures/density.ts";
import { type Effect, effectPlot } from "../figures/effect.ts";
import type { GraphSite } from "../figures/graph.ts";
import { thin } from "../numbers.ts";
import { buildReport, type Fitted, ifPossible, type ReportOptions } from "./build-report.ts";
import { checksSection } from "./checks.ts";
import type { Estimates, Scores } from "./fitted.ts";
import {
  graphSection,
  isMcmc,
  MOST_DENSITIES,
  marginalFigure,
  methodFact,
  mixingSections,
  PRIOR_DRAWS,
  priorsSection,
  type Sampling,
  type SummaryRow,
  summarySection,
} from "./posterior-sections.ts";
import type { Report, Section } from "./report.ts";

/** What the report reads of a regression. */
export interface FittedRegression extends Fitted, Pick<Chains, "byChain"> {
  readonly setup: {
    readonly formulas: readonly string[];
    readonly family: string;
    readonly method: string;
    readonly rows: number;
    readonly response: string;
    readonly classes?: readonly string[];
    readonly success?: string;
    readonly censored?: boolean;
    readonly terms: ReadonlyArray<{ readonly name: string; readonly kind: string }>;
    readonly priors: ReadonlyArray<{ readonly name: string; readonly prior: string }>;
  };
  readonly posterior: Sampling & Pick<Chains, "statistics"> & { readonly sites: readonly GraphSite[] };
  summary(): SummaryRow[];
  prior(options: { readonly draws: number }): Promise<Chains>;
  effect(term: string): Effect;
  data(): Record<string, Array<number | string>>;
  observed(table?: Table): Matrix;
  predict(table?: Table): Promise<Estimates & { readonly warnings: readonly Warning[] }>;
  draw(table?: Table): Promise<Matrix>;
  score(table?: Table): Promise<Scores & Readonly<Record<"cdf" | "cdfBelow", Float64Array>>>;
}

const MOST = { effects: 16, rows: 2000 };

/** Evenly spaced training rows, or undefined for all of them. */
function someRows({ data, setup: { rows } }: Pick<FittedRegression, "data" | "setup">): Table | undefined {
  return rows > MOST.rows
    ? Object.fromEntries(Object.entries(data()).map(([name, cells]) => [name, thin(cells, MOST.rows)]))
    : undefined;
}

async function checksOf(fit: FittedRegression, data: Table | undefined): Promise<Section> {
  const { response, classes, rows } = fit.setup;
  const table = data ?? someRows(fit);
  const scores = await fit.score(table);
  const { mean, sd } = await fit.predict(table);
  const y = fit.observed(table);
  const heading = data
    ? "Checks on the held-out rows"
    : `Checks on ${rows > MOST.rows ? `${MOST.rows} of ` : ""}the training rows, which flatter the model`;
  const section = checksSection(
    heading,
    response,
    { mean, sd, cdf: scores.cdf, cdfBelow: scores.cdfBelow },
    y.data,
    scores,
    scores.accuracy === undefined ? 0 : (classes?.length ?? 2),
  );
  const check =
    y.rows >= 5 && y.rows <= MOST.rows && !fit.setup.censored
      ? [predictiveCheckPlot({ observed: y.data, draws: await fit.draw(table) }, { xLabel: response })]
      : [];
  return { ...section, figures: [...(section.figures ?? []), ...check] };
}

export async function effectsSection(fit: Pick<FittedRegression, "setup" | "effect">): Promise<Section> {
  const figures: Figure[] = [];
  for (const { name } of fit.setup.terms.filter((term) => term.kind !== "offset").slice(0, MOST.effects)) {
    const figure = await ifPossible(() => effectPlot(fit.effect(name)));
    if (figure) figures.push(figure);
  }
  return {
    heading: "Effects",
    text: "Each term alone, on the scale of its link, with 90% intervals. Points are the data, less all the other terms.",
    figures,
  };
}

/** A regression's parameters, its priors, the effect of each term, and checks of its predictions and of its chains. */
export async function regressionReport(
  fit: FittedRegression,
  options: Pick<ReportOptions, "data" | "title"> = {},
): Promise<Report> {
  checkOptions("regressionReport", options, ["data", "title"]);
  const { formulas, family, method, rows, success, priors } = fit.setup;
  const { posterior } = fit;
  const summary = fit.summary();
  const prior = await ifPossible(() => fit.prior({ draws: PRIOR_DRAWS }));
  const varying = summary.filter(({ sd }) => sd > 0);
  const densities = varying.slice(0, MOST_DENSITIES).map(({ name }) => marginalFigure(name, fit, prior));
  return buildReport(fit, options, {
    title: formulas[0],
    facts: [
      ...formulas.map((formula) => ["Formula", formula] as const),
      ["Family", success === undefined ? family : `${family}, for the probability of "${success}"`],
      ["Rows", `${rows}`],
      methodFact(method, posterior),
    ],
    sections: [
      summarySection(summary, isMcmc(posterior)),
      await effectsSection(fit),
      await (options.data ? checksOf(fit, options.data) : ifPossible(() => checksOf(fit, undefined))),
      { ...priorsSection(priors), figures: densities },
      graphSection(posterior.sites),
      ...(isMcmc(posterior)
        ? mixingSections({ byChain: fit.byChain, statistics: posterior.statistics }, varying)
        : []),
    ],
  });
}

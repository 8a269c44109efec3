import type { Matrix, Table, Warning } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import type { Figure } from "../figure.ts";
import { type Chains, pooled } from "../figures/chains.ts";
import { densityPlot, predictiveCheckPlot, priorPosteriorPlot } from "../figures/density.ts";
import { type Effect, effectPlot } from "../figures/effect.ts";
import { graphPlot } from "../figures/graph.ts";
import { thin } from "../numbers.ts";
import { checksSection } from "./checks.ts";
import type { Estimates, Scores } from "./fitted.ts";
import type { ReportOptions } from "./gp-report.ts";
import {
  type FittedPosterior,
  ifPossible,
  mixingSections,
  type SummaryRow,
  summarySection,
} from "./posterior-report.ts";
import type { Report, Section } from "./report.ts";

/** What the report reads of a regression. */
export interface FittedRegression extends Pick<Chains, "byChain"> {
  readonly setup: {
    readonly formulas: readonly string[];
    readonly family: string;
    readonly method: string;
    readonly rows: number;
    readonly response: string;
    readonly classes?: readonly string[];
    readonly success?: string;
    readonly terms: ReadonlyArray<{ readonly name: string; readonly kind: string }>;
    readonly priors: ReadonlyArray<{ readonly name: string; readonly prior: string }>;
  };
  readonly posterior: Pick<FittedPosterior, "method" | "sites" | "statistics" | "chains" | "drawsPerChain">;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  summary(): SummaryRow[];
  prior(options: { readonly draws: number }): Promise<Chains>;
  effect(term: string): Effect;
  data(): Record<string, Array<number | string>>;
  observed(table?: Table): Matrix;
  predict(table?: Table): Promise<Estimates & { readonly warnings: readonly Warning[] }>;
  draw(table?: Table): Promise<Matrix>;
  score(table?: Table): Promise<Scores & Readonly<Record<"cdf" | "cdfBelow", Float64Array>>>;
}

const MOST = { effects: 16, densities: 9, rows: 2000 };

/** Evenly spaced training rows, or undefined for all of them. */
export function someRows({
  data,
  setup: { rows },
}: Pick<FittedRegression, "data" | "setup">): Table | undefined {
  return rows > MOST.rows
    ? Object.fromEntries(Object.entries(data()).map(([name, cells]) => [name, thin(cells, MOST.rows)]))
    : undefined;
}

async function checksOf(fit: FittedRegression, data: Table | undefined): Promise<Section[]> {
  const { response, classes, rows } = fit.setup;
  const table = data ?? someRows(fit);
  const [scores, { mean, sd }, y] = [await fit.score(table), await fit.predict(table), fit.observed(table)];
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
    y.rows >= 5 && y.rows <= MOST.rows
      ? [predictiveCheckPlot({ observed: y.data, draws: await fit.draw(table) }, { xLabel: response })]
      : [];
  return [{ ...section, figures: [...(section.figures ?? []), ...check] }];
}

export async function effectsSection(fit: Pick<FittedRegression, "setup" | "effect">): Promise<Section> {
  const figures: Figure[] = [];
  for (const { name } of fit.setup.terms.filter((term) => term.kind !== "offset").slice(0, MOST.effects)) {
    const figure = await ifPossible((async () => effectPlot(fit.effect(name)))());
    if (figure) figures.push(figure);
  }
  return {
    heading: "Effects",
    text: "Each term alone, on the scale of its link, with 90% intervals.",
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
  const { sites, statistics, chains, drawsPerChain } = fit.posterior;
  const [summary, isMcmc, prior] = [
    fit.summary(),
    fit.posterior.method === "mcmc",
    await ifPossible(fit.prior({ draws: 4000 })),
  ];
  const moving = summary.filter(({ sd }) => sd > 0);
  const densities = moving.slice(0, MOST.densities).map(({ name }) => {
    const [posterior, settings] = [pooled(fit.byChain(name)), { xLabel: name, width: 320, height: 220 }];
    return prior
      ? priorPosteriorPlot({ prior: pooled(prior.byChain(name)), posterior }, settings)
      : densityPlot(posterior, settings);
  });
  const sections: Section[] = [
    summarySection(summary, isMcmc),
    await effectsSection(fit),
    ...(options.data
      ? await checksOf(fit, options.data)
      : ((await ifPossible(checksOf(fit, undefined))) ?? [])),
    {
      heading: "Priors",
      table: [["parameter", "prior"], ...priors.map((each) => [each.name, each.prior])],
      figures: densities,
    },
    { heading: "Model", figures: sites.length <= 40 ? [graphPlot({ sites })] : [] },
    ...(isMcmc
      ? mixingSections(
          { byChain: fit.byChain, statistics },
          moving,
          moving.map(({ name }) => name),
        )
      : []),
  ];
  return {
    title: options.title ?? formulas[0],
    facts: [
      ...formulas.map((formula) => ["Formula", formula] as const),
      ["Family", success === undefined ? family : `${family}, for the probability of "${success}"`],
      ["Rows", `${rows}`],
      ["Method", `${method}, ${chains} × ${drawsPerChain} draws`],
      ["Converged", fit.converged ? "yes" : "no"],
    ],
    warnings: fit.warnings,
    sections: sections.filter(({ table, figures }) => table ?? figures?.length),
  };
}

import { brief } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { chart, type FigureOptions } from "../chart.ts";
import type { Figure } from "../figure.ts";
import { extent, type Range, thin } from "../numbers.ts";
import { colourAt } from "../palette.ts";
import type { Section } from "./report.ts";

type Scores = Readonly<Record<"n" | "mae" | "naiveMae" | "coverage", number>>;

/** What the report reads of a backtest. */
export interface Backtested {
  readonly origins: readonly unknown[];
  readonly refitted: boolean;
  readonly period: number;
  readonly probability: number;
  readonly byHorizon: ReadonlyArray<Scores & { readonly horizon: number }>;
  readonly overall: Scores;
  readonly warnings: ReadonlyArray<{ readonly code: string; readonly message: string }>;
}

const MOST_ROWS = 8;

function byHorizon(
  x: readonly number[],
  curves: Readonly<Record<string, readonly number[]>>,
  domain: Range,
  options: FigureOptions,
): Figure {
  const marks = (): Plot.Markish[] =>
    Object.values(curves)
      .flatMap(
        (values, k) =>
          [
            Plot.line(x, { x, y: values, stroke: colourAt(k), strokeWidth: 2 }),
            x.length <= 30 && Plot.dot(x, { x, y: values, fill: colourAt(k), r: 3 }),
          ] as const,
      )
      .filter((mark) => mark !== false);
  const keys = Object.keys(curves).map((name, k) => ({ name, colour: colourAt(k), shape: "line" as const }));
  return chart(
    { name: "backtestPlot", x: { domain: extent([x], 0.03) }, y: { domain }, keys, marks },
    { xLabel: "steps ahead", width: 470, height: 260, ...options },
  );
}

export function backtestSection({
  origins,
  refitted,
  period,
  probability,
  byHorizon: all,
  overall,
}: Backtested): Section {
  const level = `${brief(100 * probability)}%`;
  const column = (name: keyof Scores | "horizon"): number[] => all.map((row) => row[name]);
  const errors = { model: column("mae"), naive: column("naiveMae") };
  const row = (name: string, { n, mae, naiveMae, coverage }: Scores) => [name, n, mae, naiveMae, coverage];
  return {
    heading: "Backtest",
    text: [
      `Forecasts from ${origins.length} earlier origins, ${refitted ? "each fitted to the rows before it" : "with the parameters learned from all the rows, which flatters them"}.`,
      `They are off by ${brief(overall.mae)} on average, and the naive forecast, which repeats the last ${period > 1 ? `${period} steps` : "value"}, by ${brief(overall.naiveMae)}.`,
      `The ${level} intervals cover ${Math.round(100 * overall.coverage)}%.`,
    ].join(" "),
    table: [
      ["steps ahead", "forecasts", "mean absolute error", "that of naive", `share in the ${level} interval`],
      ...thin(all, MOST_ROWS).map((each) => row(`${each.horizon}`, each)),
      row("all", overall),
    ],
    figures: [
      byHorizon(column("horizon"), errors, [0, 1.05 * extent([errors.model, errors.naive, [0]])[1]], {
        title: "Mean absolute error",
      }),
      byHorizon(
        column("horizon"),
        { covered: column("coverage"), wanted: all.map(() => probability) },
        [0, 1.04],
        { title: `Share in the ${level} interval` },
      ),
    ],
  };
}

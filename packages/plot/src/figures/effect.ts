import { CovaryError, type Matrix } from "@covary/core";
import { checkChoice, indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { chart, type FigureOptions } from "../chart.ts";
import { type Figure, panels } from "../figure.ts";
import { extent, type Numbers } from "../numbers.ts";
import { colourAt } from "../palette.ts";
import { forestPlot } from "./chains.ts";
import { densityPlot } from "./density.ts";
import { mapPlot } from "./map.ts";
import { predictionPlot } from "./prediction.ts";
import { type Ring, regionPlot } from "./regions.ts";

const STATISTICS = ["mean", "sd", "median", "lower", "upper"] as const;

/** One term of a regression, as `fit.effect(term)` gives it. */
export interface Effect
  extends Readonly<Record<(typeof STATISTICS)[number] | "hdiLow" | "hdiHigh", Numbers>> {
  readonly term: string;
  /** What the term adds to. */
  readonly response?: string;
  /** Some training rows, each with the term plus its residual. */
  readonly residuals?: { readonly table: Effect["table"]; readonly values: Numbers };
  /** Numbers, or labels as text. */
  readonly table: Readonly<Record<string, ReadonlyArray<number | string>>>;
  readonly draws: Matrix;
  readonly unobserved: readonly string[];
  readonly rings: readonly Ring[];
}

export interface EffectPlotOptions extends FigureOptions {
  /** What colours a map. Default `"mean"`. */
  readonly statistic?: (typeof STATISTICS)[number];
  /** Whether a curve's band is the interval of highest density, and not the central one. */
  readonly hdi?: boolean;
  /** Outlines, to map the levels of a term that has none of its own. */
  readonly polygons?: Parameters<typeof regionPlot>[0]["polygons"];
}

const MOST_BANDS = 4;

/** The figure that suits a term: a curve, a curve per level, a heat map, a map of regions, or an interval per level. */
export function effectPlot(effect: Effect, options: EffectPlotOptions = {}): Figure {
  const {
    statistic = "mean",
    hdi = false,
    polygons = effect.rings.length > 0 ? effect.rings : undefined,
    ...rest
  } = options;
  const { term, response, residuals, mean, unobserved } = effect;
  const quantity = response === undefined ? term : `effect of ${term} on ${response}`;
  const varying = Object.entries(effect.table).filter(([, cells]) => new Set(cells).size > 1);
  const numeric = varying
    .filter(([, cells]) => typeof cells[0] === "number" && new Set(cells).size > 2)
    .map(([name, cells]) => ({ name, values: cells.map(Number) }));
  const labels = varying.filter(([name]) => !numeric.some((each) => each.name === name));
  const levels = indexList(mean.length).map((i) => labels.map(([, cells]) => cells[i]).join(":"));
  const values = effect[checkChoice("statistic", statistic, STATISTICS)];
  const colours = {
    valueLabel: `${statistic} ${response === undefined ? "of " : ""}${quantity}`,
    scheme: statistic === "sd" ? "uncertainty" : "difference",
    ...rest,
  } as const;
  if (numeric.length === 0) {
    if (polygons) return regionPlot({ polygons, regions: levels, values, unobserved }, colours);
    const rows = levels.map((name, i) => ({
      name: name || term,
      mean: mean[i],
      hdiLow: effect.hdiLow[i],
      hdiHigh: effect.hdiHigh[i],
      unobserved: unobserved.includes(name),
    }));
    return forestPlot(rows, { xLabel: quantity, yLabel: labels.map(([name]) => name).join(":"), ...rest });
  }
  const [x, y] = numeric;
  if (y && numeric.length === 2 && labels.length === 0)
    return mapPlot(
      { x: x.values, y: y.values, values },
      { xLabel: x.name, yLabel: y.name, aspect: 0.75, ...colours },
    );
  if (y)
    throw new CovaryError(
      "unsupported",
      `${term} varies with too many columns for one figure. Give fit.effect rows in which at most two vary.`,
    );
  const groups = [...new Set(levels)];
  const settings = { xLabel: x.name, yLabel: quantity, ...rest };
  if (groups.length <= MOST_BANDS) {
    const band = {
      x: x.values,
      mean,
      lower: hdi ? effect.hdiLow : effect.lower,
      upper: hdi ? effect.hdiHigh : effect.upper,
    };
    const data = residuals && { x: residuals.table[x.name].map(Number), y: residuals.values };
    const group = residuals?.table[x.name].map((_, i) =>
      labels.map(([name]) => residuals.table[name][i]).join(":"),
    );
    return groups.length > 1
      ? predictionPlot({ ...band, group: levels }, { ...settings, data: data && { ...data, group } })
      : predictionPlot(band, { ...settings, data, draws: effect.draws, bandLabel: "interval" });
  }
  const marks = (): Plot.Markish[] => [
    Plot.line(indexList(mean.length), {
      x: (i) => x.values[i],
      y: (i) => mean[i],
      z: (i) => levels[i],
      stroke: colourAt(0),
      strokeWidth: 1,
      strokeOpacity: groups.length > 60 ? 0.25 : 0.7,
    }),
  ];
  const keys = [
    { name: `mean for each ${labels.map(([name]) => name).join(":")}`, colour: colourAt(0), shape: "line" },
  ] as const;
  return chart(
    {
      name: "effectPlot",
      x: { domain: extent([x.values]) },
      y: { domain: extent([mean], 0.04) },
      keys,
      marks,
    },
    settings,
  );
}

/** The density of each parameter in a summary, as of `await model.prior()`. */
export function priorsPlot(draws: {
  summary(): ReadonlyArray<{ readonly name: string }>;
  byChain(name: string): readonly Numbers[];
}): Figure {
  return panels(
    draws
      .summary()
      .slice(0, 24)
      .map(({ name }) =>
        densityPlot(
          draws.byChain(name).flatMap((chain) => Array.from(chain)),
          { xLabel: name, width: 280, height: 190 },
        ),
      ),
    { columns: 3 },
  );
}

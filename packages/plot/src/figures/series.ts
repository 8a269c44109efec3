import { indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { chart, type FigureOptions } from "../chart.ts";
import type { Figure } from "../figure.ts";
import { commonLength, extent, type Numbers, thin } from "../numbers.ts";
import { BLUE, GREY } from "../palette.ts";

/** A check of residuals, whose values should stay within `band` of what white noise gives. */
export interface ResidualCheck {
  readonly x: Numbers;
  readonly values: Numbers;
  readonly band: number;
}

const KEYS = [{ name: "chance, at 95%", colour: GREY, shape: "band" }] as const;

/** Correlations by lag. */
export function correlogramPlot({ x, values, band }: ResidualCheck, options: FigureOptions = {}): Figure {
  const rows = indexList(commonLength({ x, values }));
  const domain = extent([x], 0.03);
  const marks = (): Plot.Markish[] => [
    Plot.areaY(domain, { x: (end) => end, y1: -band, y2: band, fill: GREY, fillOpacity: 0.3 }),
    Plot.ruleX(rows, { x: (i) => x[i], y1: 0, y2: (i) => values[i], stroke: BLUE, strokeWidth: 2.5 }),
  ];
  const defaults = { xLabel: "lag", yLabel: "correlation", height: 240 };
  return chart(
    {
      name: "correlogramPlot",
      x: { domain, kind: "whole" },
      y: { domain: extent([values, [-band, band]], 0.1) },
      keys: KEYS,
      marks,
      defaults,
    },
    options,
  );
}

/** The cumulated periodogram, which follows the diagonal for white noise. */
export function periodogramPlot({ x, values, band }: ResidualCheck, options: FigureOptions = {}): Figure {
  const rows = thin(indexList(commonLength({ x, values })), 1000);
  const marks = (): Plot.Markish[] => [
    Plot.areaY([0, 1], {
      x: (end) => end,
      y1: (end) => end - band,
      y2: (end) => end + band,
      fill: GREY,
      fillOpacity: 0.3,
      clip: true,
    }),
    Plot.line(rows, { x: (i) => x[i], y: (i) => values[i], stroke: BLUE, strokeWidth: 2, clip: true }),
  ];
  const defaults = {
    xLabel: "frequency, as a share of the highest",
    yLabel: "share of the power",
    height: 240,
  };
  return chart(
    { name: "periodogramPlot", x: { domain: [0, 1] }, y: { domain: [0, 1] }, keys: KEYS, marks, defaults },
    options,
  );
}

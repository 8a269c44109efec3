import type { Matrix } from "@covary/core";
import { indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { chart, type FigureOptions, type Key } from "../chart.ts";
import type { Figure } from "../figure.ts";
import {
  commonLength,
  extent,
  type Numbers,
  quantile,
  type Range,
  rowsOf,
  sorted,
  thin,
} from "../numbers.ts";
import { BLUE, GREY, INK } from "../palette.ts";

const STEPS = 200;
/** Whole numbers over a wider range than this are drawn as a smooth density. */
const MOST_BARS = 60;

export interface Sample {
  readonly values: Numbers;
  readonly colour: string;
  readonly style: "filled" | "line" | "bold" | "faint";
}

/** With fewer values, the ends of a sample say little about any bound. */
const REFLECTED_FROM = 100;

/** A Gaussian kernel estimate with Silverman's bandwidth. It is reflected at a large sample's ends, which suits a bounded variable. */
function smoothed(values: Float64Array, [low, high]: Range): Array<[number, number]> {
  const ends = values.length >= REFLECTED_FROM ? [values[0], values[values.length - 1]] : [];
  const [from, to] = [Math.max(low, ends[0] ?? low), Math.min(high, ends[1] ?? high)];
  if (!(to > from)) return [];
  const mean = values.reduce((a, b) => a + b) / values.length;
  const sd = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
  const step = (to - from) / STEPS;
  const spread =
    ends.length > 0 ? Math.min(sd, (quantile(values, 0.75) - quantile(values, 0.25)) / 1.34 || sd) : sd;
  const bandwidth = Math.max(0.9 * spread * values.length ** -0.2, step);
  const bins = new Map<number, number>();
  for (const value of values) {
    for (const each of [value, ...ends.map((end) => 2 * end - value)]) {
      const bin = Math.round((each - from) / step);
      if (each > from - 4 * bandwidth && each < to + 4 * bandwidth) bins.set(bin, (bins.get(bin) ?? 0) + 1);
    }
  }
  return indexList(STEPS + 1).map((k) => {
    let sum = 0;
    for (const [bin, count] of bins) sum += count * Math.exp(-0.5 * (((bin - k) * step) / bandwidth) ** 2);
    return [from + k * step, sum / (values.length * bandwidth * Math.sqrt(2 * Math.PI))];
  });
}

function masses(values: Float64Array, [low, high]: Range): Array<[number, number]> {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return indexList(Math.floor(high) - Math.ceil(low) + 1).map((k) => [
    Math.ceil(low) + k,
    (counts.get(Math.ceil(low) + k) ?? 0) / values.length,
  ]);
}

/** The range that shows the bulk of a sample, which leaves out only far tails. */
export function bulk(values: Numbers, tail = 0.002): Range {
  const ordered = sorted(values, "The draws");
  const [low, high] = [quantile(ordered, tail), quantile(ordered, 1 - tail)];
  return [
    Math.max(ordered[0], low - (high - low) / 4),
    Math.min(ordered[ordered.length - 1], high + (high - low) / 4),
  ];
}

/** Densities of samples, or masses if they are whole numbers. A constant sample is a marker. */
export function densityChart(
  name: string,
  samples: readonly Sample[],
  range: Range,
  keys: readonly Key[],
  options: FigureOptions,
  defaults: FigureOptions,
): Figure {
  const ordered = samples.map(({ values }) => sorted(values, "The draws"));
  const isConstant = (values: Float64Array): boolean =>
    values[values.length - 1] - values[0] <= 1e-12 * Math.abs(values[0]);
  const discrete =
    range[1] - range[0] <= MOST_BARS &&
    !ordered.every(isConstant) &&
    ordered.every((values) => values.every(Number.isInteger));
  const domain: Range = discrete
    ? [Math.floor(range[0]) - 0.5, Math.ceil(range[1]) + 0.5]
    : extent([range], 0.04);
  const curves = ordered.map((values) =>
    discrete ? masses(values, domain) : isConstant(values) ? [] : smoothed(values, domain),
  );
  const top = 1.06 * (curves.flat().reduce((most, [, height]) => Math.max(most, height), 0) || 1);
  const marks = (): Plot.Markish[] =>
    samples.map(({ colour, style }, k) => {
      if (!discrete && isConstant(ordered[k]))
        return Plot.dot([[ordered[k][0], top / 2]], { fill: colour, r: 5, symbol: "diamond" });
      const curve = discrete ? "step" : "linear";
      const path = discrete
        ? [
            [domain[0], curves[k][0][1]],
            ...curves[k].flatMap(([x, y]) => [
              [x - 0.499, y],
              [x + 0.499, y],
            ]),
          ]
        : curves[k];
      return [
        style === "filled"
          ? Plot.areaY(path, { x: "0", y: "1", curve, fill: colour, fillOpacity: 0.25 })
          : null,
        Plot.line(path, {
          curve,
          stroke: colour,
          strokeWidth: style === "bold" ? 2.2 : style === "faint" ? 0.8 : 1.5,
          strokeOpacity: style === "faint" ? 0.3 : 1,
        }),
      ];
    });
  const y = { domain: [0, top], kind: discrete ? undefined : "hidden" } as const;
  return chart(
    {
      name,
      x: { domain, kind: discrete ? "whole" : undefined },
      y,
      keys,
      marks,
      defaults: {
        yLabel: discrete ? "probability" : ordered.every(isConstant) ? "constant" : "density",
        ...defaults,
      },
    },
    options,
  );
}

/** The density of some draws. */
export function densityPlot(values: Numbers, options: FigureOptions = {}): Figure {
  commonLength({ values });
  return densityChart("densityPlot", [{ values, colour: BLUE, style: "filled" }], bulk(values), [], options, {
    height: 240,
  });
}

/** A posterior's density over its prior's. A wide prior is cut off, so that the posterior stays legible. */
export function priorPosteriorPlot(
  { prior, posterior }: { readonly prior: Numbers; readonly posterior: Numbers },
  options: FigureOptions = {},
): Figure {
  const [[low, high], [from, to]] = [bulk(posterior), bulk(prior, 0.02)];
  const margin = 1.5 * (high - low) || Infinity;
  const samples = [
    { values: prior, colour: GREY, style: "filled" },
    { values: posterior, colour: BLUE, style: "filled" },
  ] as const;
  const keys = [
    { name: "prior", colour: GREY, shape: "band" },
    { name: "posterior", colour: BLUE, shape: "band" },
  ] as const;
  return densityChart(
    "priorPosteriorPlot",
    samples,
    [Math.min(low, Math.max(from, low - margin)), Math.max(high, Math.min(to, high + margin))],
    keys,
    options,
    { height: 240 },
  );
}

/** The data against up to 40 data sets that the model simulated, a row each. */
export function predictiveCheckPlot(
  { observed, draws }: { readonly observed: Numbers; readonly draws: Matrix },
  options: FigureOptions = {},
): Figure {
  commonLength({ observed });
  const simulated = thin(rowsOf(draws), 40);
  const samples: Sample[] = [
    ...simulated.map((values): Sample => ({ values, colour: BLUE, style: "faint" })),
    { values: observed, colour: INK, style: "bold" },
  ];
  const keys = [
    { name: "data", colour: INK, shape: "line" },
    { name: "simulated", colour: BLUE, shape: "line" },
  ] as const;
  return densityChart(
    "predictiveCheckPlot",
    samples,
    extent([
      bulk(observed),
      bulk(
        simulated.flatMap((row) => [...row]),
        0.01,
      ),
    ]),
    keys,
    options,
    {},
  );
}

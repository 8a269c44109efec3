import { CovaryError } from "@covary/core";
import { checkOptions, indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { categoryAxis, chart, type FigureOptions, type Key } from "../chart.ts";
import { element, type Figure, panels } from "../figure.ts";
import { extent, type Numbers, quantile, sorted, thin } from "../numbers.ts";
import { BLUE, colourAt, GREY, INK, VERMILION } from "../palette.ts";
import { points } from "../raster.ts";
import { densityChart } from "./density.ts";

/** What these figures read of a posterior. */
export interface Chains {
  byChain(entry: string): readonly Numbers[];
  readonly statistics?: ReadonlyArray<{ readonly divergent?: Numbers }>;
}

export const pooled = (chains: readonly Numbers[]): number[] => chains.flatMap((chain) => Array.from(chain));

/** The indices of the divergent draws, among those of all the chains in turn. */
export const divergences = ({ statistics = [] }: Chains): number[] => [
  ...new Set(
    statistics.flatMap(({ divergent = [] }) => indexList(divergent.length).filter((i) => divergent[i])),
  ),
];

const chainKeys = (count: number): Key[] =>
  count > 1 && count <= 8
    ? indexList(count).map((k) => ({ name: `chain ${k}`, colour: colourAt(k), shape: "line" }))
    : [];

/** A long series keeps the extremes of each stretch, so that no spike is lost. */
export function outline(values: Numbers, stretches = 500): number[] {
  const size = Math.ceil(values.length / stretches);
  return indexList(Math.ceil(values.length / size)).flatMap((k) => {
    const own = indexList(Math.min(size, values.length - k * size)).map((i) => i + k * size);
    const ends = [1, -1].map((sign) =>
      own.reduce((best, i) => (sign * values[i] > sign * values[best] ? i : best)),
    );
    return [...new Set(ends)].sort((a, b) => a - b);
  });
}

/** Each chain's draws of one entry, such as `mu` or `theta[0]`, with divergences marked below. */
export function tracePlot(posterior: Chains, entry: string, options: FigureOptions = {}): Figure {
  const chains = posterior.byChain(entry);
  const [{ length }] = chains;
  const [domain, diverged] = [extent(chains, 0.06), divergences(posterior)];
  const marks = (): Plot.Markish[] => [
    ...chains.map((values, k) =>
      Plot.line(outline(values), {
        x: (i) => i,
        y: (i) => values[i],
        stroke: colourAt(k),
        strokeWidth: 0.6,
        strokeOpacity: 0.7,
      }),
    ),
    Plot.ruleX([...new Set(diverged.map((i) => i % length))], {
      y1: domain[0],
      y2: domain[0] + 0.04 * (domain[1] - domain[0]),
      stroke: VERMILION,
    }),
  ];
  const keys = [
    ...chainKeys(chains.length),
    ...(diverged.length > 0 ? [{ name: "divergence", colour: VERMILION, shape: "line" } as const] : []),
  ];
  return chart(
    {
      name: "tracePlot",
      x: { domain: [0, Math.max(1, length - 1)], kind: "whole" },
      y: { domain },
      keys,
      marks,
      defaults: { xLabel: "draw", yLabel: entry, height: 240 },
    },
    options,
  );
}

/** Each chain's ranks among all the draws. They are level if the chains agree. Vehtari et al. (2021). */
export function rankPlot(posterior: Chains, entry: string, options: FigureOptions = {}): Figure {
  const chains = posterior.byChain(entry);
  const all = pooled(chains);
  const bins = Math.max(1, Math.min(20, Math.floor(chains[0].length / 5)));
  const counts = chains.map(() => new Array<number>(bins).fill(0));
  // Ties are broken by a scramble, so that they favour no chain.
  const order = indexList(all.length).sort(
    (a, b) => all[a] - all[b] || ((a * 0.618034) % 1) - ((b * 0.618034) % 1),
  );
  for (const [rank, i] of order.entries())
    counts[Math.floor(i / chains[0].length)][Math.floor((rank * bins) / all.length)]++;
  const unit = 0.85 / Math.max(...counts.flat());
  const marks = (): Plot.Markish[] =>
    counts.map((own, k) => [
      Plot.rect(indexList(bins), {
        x1: (bin) => bin / bins,
        x2: (bin) => (bin + 1) / bins,
        y1: k + 0.45,
        y2: (bin) => k + 0.45 - unit * own[bin],
        fill: colourAt(k),
        insetRight: 1,
      }),
      Plot.ruleY([k + 0.45 - (unit * chains[0].length) / bins], {
        stroke: INK,
        strokeDasharray: "3 3",
        strokeWidth: 0.7,
      }),
    ]);
  const y = categoryAxis(
    chains.map((_, k) => `${k}`),
    true,
  );
  return chart(
    {
      name: "rankPlot",
      x: { domain: [0, 1] },
      y,
      marks,
      defaults: { xLabel: `rank of ${entry}`, yLabel: "chain", height: 240 },
    },
    options,
  );
}

/** Each pair of up to 8 entries, with divergences marked. `width` is that of one panel. */
export function pairPlot(
  posterior: Chains,
  entries: readonly string[],
  options: Pick<FigureOptions, "width"> = {},
): Figure {
  checkOptions("pairPlot", options, ["width"]);
  if (!Array.isArray(entries) || entries.length < 2 || entries.length > 8)
    throw new CovaryError("invalid-option", "pairPlot takes from 2 to 8 entries. Choose some.");
  const { width = 220 } = options;
  const size = { width, height: width - 20 };
  const [draws, diverged] = [
    entries.map((entry) => pooled(posterior.byChain(entry))),
    divergences(posterior),
  ];
  const shown = thin(indexList(draws[0].length), 1000);
  const blank: Figure = { ...size, label: "", draw: (document) => element(document, "g", {}) };
  const cell = (row: number, col: number): Figure => {
    if (row <= col)
      return row === col
        ? densityChart(
            "pairPlot",
            [{ values: draws[row], colour: BLUE, style: "filled" }],
            extent([draws[row]]),
            [],
            size,
            { xLabel: entries[row] },
          )
        : blank;
    const dots = (some: readonly number[], colour: string): Plot.Markish =>
      points(
        some.map((i) => draws[col][i]),
        some.map((i) => draws[row][i]),
        colour,
      );
    const keys =
      diverged.length > 0 && row === 1
        ? [{ name: "divergence", colour: VERMILION, shape: "dot" } as const]
        : [];
    const [x, y] = [col, row].map((j) => ({ domain: extent([draws[j]], 0.04) }));
    return chart(
      { name: "pairPlot", x, y, keys, marks: () => [dots(shown, BLUE), dots(diverged, VERMILION)] },
      { ...size, xLabel: entries[col], yLabel: entries[row] },
    );
  };
  const figure = panels(
    entries.flatMap((_, row) => entries.map((__, col) => cell(row, col))),
    { columns: entries.length },
  );
  return { ...figure, label: `Pairs of ${entries.join(", ")}` };
}

export interface Interval {
  readonly name: string;
  readonly mean: number;
  readonly hdiLow: number;
  readonly hdiHigh: number;
  /** Marks a level that has no data. */
  readonly unobserved?: boolean;
}

/** The mean and the interval of each row of a summary. */
export function forestPlot(rows: readonly Interval[], options: FigureOptions = {}): Figure {
  const colourOf = ({ unobserved }: Interval): string => (unobserved ? VERMILION : BLUE);
  const domain = extent([rows.flatMap(({ mean, hdiLow, hdiHigh }) => [mean, hdiLow, hdiHigh])], 0.05);
  const marks = (): Plot.Markish[] => [
    Plot.ruleX(domain[0] < 0 && domain[1] > 0 ? [0] : [], { stroke: GREY }),
    Plot.ruleY(rows, {
      y: (_, i) => i,
      x1: "hdiLow",
      x2: "hdiHigh",
      stroke: colourOf,
      strokeWidth: rows.length > 50 ? 1 : 2,
    }),
    Plot.dot(rows, { y: (_, i) => i, x: "mean", fill: colourOf, r: rows.length > 50 ? 1.8 : 3.5 }),
  ];
  const keys = rows.some(({ unobserved }) => unobserved)
    ? ([{ name: "no data", colour: VERMILION, shape: "dot" }] as const)
    : [];
  const height = Math.min(Math.max(120, 76 + 18 * rows.length), 800);
  return chart(
    {
      name: "forestPlot",
      x: { domain },
      y: categoryAxis(
        rows.map(({ name }) => `${name}`),
        true,
      ),
      keys,
      marks,
      defaults: { height, xLabel: "mean and highest-density interval" },
    },
    options,
  );
}

/** The loss of each member of an ensemble, step by step. The first steep fall runs off the top. */
export function lossPlot(
  members: ReadonlyArray<{ readonly losses: Numbers }>,
  options: FigureOptions = {},
): Figure {
  const all = sorted(pooled(members.map(({ losses }) => losses)), "The losses");
  const domain = extent(
    [
      [all[0], quantile(all, all.length > 100 ? 0.95 : 1)],
      members.map(({ losses }) => losses[losses.length - 1]),
    ],
    0.05,
  );
  const marks = (): Plot.Markish[] =>
    members.map(({ losses }, k) =>
      Plot.line(outline(losses), {
        x: (i) => i,
        y: (i) => Math.min(losses[i], 9 * domain[1] - 8 * domain[0]),
        stroke: colourAt(members.length > 8 ? 0 : k),
        strokeWidth: 1,
        strokeOpacity: 0.8,
        clip: true,
      }),
    );
  const steps = Math.max(2, ...members.map(({ losses }) => losses.length));
  return chart(
    {
      name: "lossPlot",
      x: { domain: [0, steps - 1], kind: "whole" },
      y: { domain },
      marks,
      defaults: { xLabel: "step", yLabel: "loss" },
    },
    options,
  );
}

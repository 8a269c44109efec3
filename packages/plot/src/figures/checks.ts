import { indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { chart, type FigureOptions } from "../chart.ts";
import type { Figure } from "../figure.ts";
import { commonLength, extent, type Numbers, quantile, sorted } from "../numbers.ts";
import { BLUE, GREY, INK } from "../palette.ts";
import { points } from "../raster.ts";

const UNIT = { domain: [0, 1] } as const;
const DASHED = { stroke: INK, strokeDasharray: "4 3", strokeWidth: 1 };
const diagonal = (): Plot.Markish =>
  Plot.line(
    [
      [0, 0],
      [1, 1],
    ],
    DASHED,
  );

/**
 * The share of the truths inside the central interval of each level. `cdf` holds each prediction's CDF at its truth.
 * For counts, `cdfBelow` holds it just below, and the probability integral transform is spread evenly over that step.
 */
export function calibrationPlot(
  { cdf, cdfBelow = cdf }: { readonly cdf: Numbers; readonly cdfBelow?: Numbers },
  options: FigureOptions = {},
): Figure {
  const kept = indexList(commonLength({ cdf, cdfBelow })).filter((i) =>
    Number.isFinite(cdf[i] + cdfBelow[i]),
  );
  const { length } = sorted(cdf, "The CDF's values");
  const inside = (i: number, level: number): number => {
    const overlap = Math.min(cdf[i], (1 + level) / 2) - Math.max(cdfBelow[i], (1 - level) / 2);
    return cdf[i] > cdfBelow[i] ? Math.max(0, overlap) / (cdf[i] - cdfBelow[i]) : Number(overlap >= 0);
  };
  const levels = indexList(51).map((k) => k / 50);
  const chance = (level: number, side: number): number =>
    level + side * 1.96 * Math.sqrt((level * (1 - level)) / length);
  const marks = (): Plot.Markish[] => [
    Plot.areaY(levels, {
      x: (level) => level,
      y1: (level) => chance(level, -1),
      y2: (level) => chance(level, 1),
      fill: GREY,
      fillOpacity: 0.3,
      clip: true,
    }),
    diagonal(),
    Plot.line(levels, {
      x: (level) => level,
      y: (level) => kept.reduce((sum, i) => sum + inside(i, level), 0) / length,
      stroke: BLUE,
      strokeWidth: 2,
    }),
  ];
  const keys = [
    { name: "observed", colour: BLUE, shape: "line" },
    { name: "chance, for independent rows", colour: GREY, shape: "band" },
  ] as const;
  return chart(
    {
      name: "calibrationPlot",
      x: UNIT,
      y: UNIT,
      keys,
      marks,
      defaults: { xLabel: "level of the interval", yLabel: "share inside" },
    },
    options,
  );
}

/** Up to 10 groups of equal size, in the order of `by`. Equal values stay together. */
function groupsBy(by: Numbers, kept: readonly number[], leastSize: number): number[][] {
  const order = kept.toSorted((a, b) => by[a] - by[b]);
  const size = Math.max(leastSize, order.length / 10);
  const groups: number[][] = [[]];
  order.forEach((i, k) => {
    if (groups[groups.length - 1].length >= size && by[i] > by[order[k - 1]] && order.length - k >= size / 2)
      groups.push([]);
    groups[groups.length - 1].push(i);
  });
  return groups;
}

const average = (values: Numbers, group: readonly number[]): number =>
  group.reduce((sum, i) => sum + values[i], 0) / group.length;

/** How often an event happened, against its predicted probability, with Wilson's 95% intervals. */
export function reliabilityPlot(
  { probability, happened }: { readonly probability: Numbers; readonly happened: Numbers },
  options: FigureOptions = {},
): Figure {
  const kept = indexList(commonLength({ probability, happened })).filter((i) =>
    Number.isFinite(probability[i] + happened[i]),
  );
  sorted(probability, "The probabilities");
  const rows = groupsBy(probability, kept, 15).map((group) => {
    const share = average(happened, group);
    // z² / n in the Wilson score interval.
    const shrinkage = 1.96 ** 2 / group.length;
    const half = Math.sqrt(shrinkage * share * (1 - share) + shrinkage ** 2 / 4);
    return {
      x: average(probability, group),
      y: share,
      y1: (share + shrinkage / 2 - half) / (1 + shrinkage),
      y2: (share + shrinkage / 2 + half) / (1 + shrinkage),
    };
  });
  const marks = (): Plot.Markish[] => [
    diagonal(),
    Plot.ruleX(rows, { x: "x", y1: "y1", y2: "y2", stroke: BLUE }),
    Plot.dot(rows, { x: "x", y: "y", fill: BLUE, r: 3.5 }),
  ];
  const axis = { domain: [-0.02, 1.02] } as const;
  return chart(
    {
      name: "reliabilityPlot",
      x: axis,
      y: axis,
      marks,
      defaults: { xLabel: "predicted probability", yLabel: "observed share" },
    },
    options,
  );
}

/** Errors in standard deviations against the predictions, with the quartiles of each tenth of those. */
export function residualPlot(
  { mean, sd, y }: { readonly mean: Numbers; readonly sd: Numbers; readonly y: Numbers },
  options: FigureOptions = {},
): Figure {
  const all = indexList(commonLength({ mean, sd, y }));
  const errors = all.map((i) => (y[i] === mean[i] ? 0 : (y[i] - mean[i]) / sd[i]));
  const groups = groupsBy(
    mean,
    all.filter((i) => Number.isFinite(errors[i])),
    30,
  );
  const quartile = (p: number): Plot.Markish =>
    Plot.line(groups, {
      x: (group) => average(mean, group),
      y: (group: number[]) => quantile(sorted(group.map((i) => errors[i])), p),
      stroke: BLUE,
      strokeWidth: p === 0.5 ? 2 : 1,
    });
  const marks = (): Plot.Markish[] => [
    points(mean, errors, INK),
    Plot.ruleY([0], { stroke: GREY }),
    Plot.ruleY([-1.96, 1.96], DASHED),
    ...(groups.length > 2 ? [0.25, 0.5, 0.75].map(quartile) : []),
  ];
  const keys = groups.length > 2 ? ([{ name: "quartiles", colour: BLUE, shape: "line" }] as const) : [];
  return chart(
    {
      name: "residualPlot",
      x: { domain: extent([mean], 0.04) },
      y: { domain: extent([errors, [-3, 3]], 0.04) },
      keys,
      marks,
      defaults: { xLabel: "predicted", yLabel: "error, in sd" },
    },
    options,
  );
}

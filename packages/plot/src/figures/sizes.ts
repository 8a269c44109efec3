import { indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { chart, type FigureOptions } from "../chart.ts";
import type { Figure } from "../figure.ts";
import { commonLength, extent, type Numbers, sorted, thin } from "../numbers.ts";
import { BLUE, GREY, ORANGE } from "../palette.ts";

/** Events with their sizes, as a simulation gives them. */
export interface Population {
  readonly size: Numbers;
  /** 1 or 0, or a probability. */
  readonly detected: Numbers;
  /** How many events each stands for. Default 1. */
  readonly weight?: Numbers;
}

const BINS = 30;

function inOrder({
  size,
  detected,
  weight,
}: Population): Array<{ power: number; size: number; all: number; seen: number }> {
  const rows = indexList(commonLength({ size, detected, ...(weight && { weight }) })).filter(
    (i) => size[i] > 0 && Number.isFinite(size[i] + detected[i]),
  );
  sorted(rows, "The positive sizes");
  return rows
    .sort((a, b) => size[a] - size[b])
    .map((i) => ({
      power: Math.log10(size[i]),
      size: size[i],
      all: weight?.[i] ?? 1,
      seen: (weight?.[i] ?? 1) * detected[i],
    }));
}

/** A histogram of the sizes of all events, and of the detected ones. */
export function marksPlot(population: Population, options: FigureOptions = {}): Figure {
  const events = inOrder(population);
  const [low, high] = extent([events.map(({ power }) => power)]);
  const width = (high - low) / BINS;
  const bins = indexList(BINS).map((k) => ({ from: low + k * width, all: 0, seen: 0 }));
  for (const { power, all, seen } of events) {
    const bin = bins[Math.min(BINS - 1, Math.floor((power - low) / width))];
    [bin.all, bin.seen] = [bin.all + all, bin.seen + seen];
  }
  const bars = (y2: string, fill: string, fillOpacity: number) =>
    Plot.rect(bins, { x1: "from", x2: ({ from }) => from + width, y1: 0, y2, fill, fillOpacity });
  return chart(
    {
      name: "marksPlot",
      x: { domain: [low, high], kind: "log" },
      y: { domain: [0, 1.05 * Math.max(...bins.map(({ all }) => all)) || 1] },
      keys: [
        { name: "all events", colour: GREY, shape: "band" },
        { name: "detected", colour: BLUE, shape: "band" },
      ],
      marks: () => [bars("all", GREY, 0.35), bars("seen", BLUE, 0.6)],
      defaults: { xLabel: "size", yLabel: "events" },
    },
    options,
  );
}

/** The share of the total mass in events up to each size, split into what was detected and what was missed. */
export function missingMassPlot(population: Population, options: FigureOptions = {}): Figure {
  const events = inOrder(population);
  const total = events.reduce((sum, { size, all }) => sum + size * all, 0);
  let [whole, found] = [0, 0];
  const running = events.map(({ power, size, all, seen }) => {
    [whole, found] = [whole + (size * all) / total, found + (size * seen) / total];
    return { power, whole, found };
  });
  // Much of the mass may be in the last few events.
  const steps = [...thin(running.slice(0, -500), 1000), ...running.slice(-500)];
  const area = (y1: string | number, y2: string, fill: string) =>
    Plot.areaY(steps, { x: "power", y1, y2, fill, fillOpacity: 0.45, curve: "step-after" });
  const domain = extent([steps.map(({ power }) => power)], 0.02);
  steps.push({ power: domain[1], whole, found });
  return chart(
    {
      name: "missingMassPlot",
      x: { domain, kind: "log" },
      y: { domain: [0, 1.02] },
      keys: [
        { name: `detected, ${Math.round(100 * found)}%`, colour: BLUE, shape: "band" },
        { name: `missed, ${100 - Math.round(100 * found)}%`, colour: ORANGE, shape: "band" },
      ],
      marks: () => [area(0, "found", BLUE), area("found", "whole", ORANGE)],
      defaults: { xLabel: "size", yLabel: "share of the mass up to this size" },
    },
    options,
  );
}

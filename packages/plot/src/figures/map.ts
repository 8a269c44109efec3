import type { Matrix } from "@covary/core";
import { checkChoice, indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { type Chart, chart, type FigureOptions, ticksOf } from "../chart.ts";
import { element, type Figure, shorten, textWidth } from "../figure.ts";
import { commonLength, extent, type Numbers, type Range } from "../numbers.ts";
import { ramp, type Scheme } from "../palette.ts";
import { customMark, image, RASTER_ABOVE } from "../raster.ts";

export interface ColourOptions extends FigureOptions {
  /** Of the colour bar. */
  readonly valueLabel?: string;
  /** Default `"value"`. `"difference"` is centred on 0. */
  readonly scheme?: Scheme;
  /** Values beyond it get the end colours. */
  readonly valueDomain?: Range;
}

export interface MapOptions extends ColourOptions {
  readonly xDomain?: Range;
  readonly yDomain?: Range;
  /** The frame's height over its width. Default: that of the data if the axes have like ranges, and else 0.75. */
  readonly aspect?: number;
}

export const COLOUR_OPTIONS = ["valueLabel", "scheme", "valueDomain"];

/** Evenly spaced values, some of which may be absent. */
export interface Lattice {
  readonly start: number;
  readonly step: number;
  readonly count: number;
}

const MOST_CELLS = 1500;

export function latticeOf(values: Numbers): Lattice | undefined {
  const seen = new Set<number>();
  for (let i = 0; i < values.length; i++)
    if (Number.isFinite(values[i]) && seen.add(values[i]).size > MOST_CELLS) return undefined;
  const ordered = Float64Array.from(seen).sort();
  if (ordered.length < 2) return undefined;
  const gaps = ordered
    .subarray(1)
    .map((value, i) => value - ordered[i])
    .sort();
  const [start, span] = [ordered[0], ordered[ordered.length - 1] - ordered[0]];
  // Rounded coordinates make each gap a little off, so the steps are counted gap by gap.
  const steps = gaps.reduce((sum, gap) => sum + Math.round(gap / gaps[gaps.length >> 2]), 0);
  const fits = ordered.every((value) => Math.abs(((((value - start) / span) * steps + 0.5) % 1) - 0.5) < 0.1);
  return fits && steps < MOST_CELLS ? { start, step: span / steps, count: steps + 1 } : undefined;
}

/** The colour of a value, and a bar that explains it. */
export function colouring(
  values: Numbers,
  options: ColourOptions,
): { colourOf(value: number): number[]; bar: Plot.Markish; marginRight: number } {
  const scheme = checkChoice("scheme", options.scheme ?? "value", ["value", "uncertainty", "difference"]);
  const [least, most] = extent([options.valueDomain ?? values]);
  const [low, high] =
    scheme === "difference" ? [-Math.max(-least, most), Math.max(-least, most)] : [least, most];
  const colours = ramp(scheme);
  const { values: ticks, format } = ticksOf({ domain: [low, high] }, 4);
  const label = `${options.valueLabel ?? ""}`;
  const labelAt = 38 + Math.max(26, ...ticks.map((tick) => textWidth(format(tick))));
  return {
    colourOf: (value) => colours[Math.round(255 * Math.min(Math.max((value - low) / (high - low), 0), 1))],
    marginRight: Math.ceil(labelAt + (label ? 10 : -6)),
    bar: customMark((document, { left, top, width, height }) =>
      element(
        document,
        "g",
        {},
        image(
          document,
          { left: left + width + 8, top, width: 10, height },
          [1, 256],
          (at) => colours[255 - at],
        ),
        ...ticks.map((tick) =>
          element(
            document,
            "text",
            {
              x: left + width + 22,
              y: top + 4 + (height * (high - tick)) / (high - low),
              "text-anchor": "start",
            },
            format(tick),
          ),
        ),
        element(
          document,
          "text",
          { transform: `translate(${left + width + labelAt},${top + height / 2}) rotate(-90)` },
          shorten(label, height + 30),
        ),
      ),
    ),
  };
}

const edges = ({ start, step, count }: Lattice): Range => [start - step / 2, start + (count - 0.5) * step];

/** The mean of the values in each cell, as one image. */
function cells(
  x: Numbers,
  y: Numbers,
  values: Numbers,
  [across, up]: readonly Lattice[],
  colourOf: (value: number) => number[],
): Plot.Markish {
  return customMark((document, _, toPixels) => {
    const [sums, counts] = [
      new Float64Array(across.count * up.count),
      new Uint32Array(across.count * up.count),
    ];
    const [[left, bottom], [right, top]] = [0, 1].map((end) => toPixels(edges(across)[end], edges(up)[end]));
    for (let i = 0; i < x.length; i++) {
      const [col, row] = [
        Math.round((x[i] - across.start) / across.step),
        Math.round((y[i] - up.start) / up.step),
      ];
      if (!Number.isFinite(values[i]) || !(col >= 0 && col < across.count && row >= 0 && row < up.count))
        continue;
      const at = (top < bottom ? up.count - 1 - row : row) * across.count + col;
      sums[at] += values[i];
      counts[at]++;
    }
    const frame = { left, top: Math.min(top, bottom), width: right - left, height: Math.abs(bottom - top) };
    return image(document, frame, [across.count, up.count], (at) =>
      counts[at] > 0 ? colourOf(sums[at] / counts[at]) : undefined,
    );
  });
}

/** The grid that the points lie on, if they fill a fair part of one. */
export function gridOf(x: Numbers, y: Numbers): [Lattice, Lattice] | undefined {
  const [across, up] = [latticeOf(x), latticeOf(y)];
  return across && up && across.count * up.count <= 8 * x.length ? [across, up] : undefined;
}

export function usualAspect(xDomain: Range, yDomain: Range): number {
  const ratio = (yDomain[1] - yDomain[0]) / (xDomain[1] - xDomain[0]);
  return ratio > 0.35 && ratio < 1.6 ? ratio : 0.75;
}

/** Values over two inputs. Points on a grid fill their cells, and many scattered ones are averaged in small cells. */
export function mapPlot(
  { x, y, values }: { readonly x: Numbers; readonly y: Numbers; readonly values: Numbers },
  options: MapOptions = {},
): Figure {
  const length = commonLength({ x, y, values });
  const { colourOf, bar, marginRight } = colouring(values, options);
  const binned = (list: Numbers, count: number): Lattice => {
    const [low, high] = extent([list]);
    return { start: low, step: (high - low) / (count - 1), count };
  };
  const side = Math.min(300, Math.ceil(1.5 * Math.sqrt(length)));
  const grid = gridOf(x, y) ?? (length > RASTER_ABOVE ? [binned(x, side), binned(y, side)] : undefined);
  const {
    xDomain = grid ? edges(grid[0]) : extent([x], 0.04),
    yDomain = grid ? edges(grid[1]) : extent([y], 0.04),
  } = options;
  const dots = (): Plot.Markish =>
    Plot.dot(
      indexList(length).filter((i) => Number.isFinite(x[i] + y[i] + values[i])),
      {
        x: (i) => x[i],
        y: (i) => y[i],
        fill: (i) => `rgb(${colourOf(values[i])})`,
        r: length > 500 ? 2 : 3.5,
        stroke: "#00000055",
        strokeWidth: 0.5,
      },
    );
  const spec: Chart = {
    name: "mapPlot",
    x: { domain: xDomain },
    y: { domain: yDomain },
    aspect: options.aspect ?? usualAspect(xDomain, yDomain),
    marginRight,
    marks: () => [grid ? cells(x, y, values, grid, colourOf) : dots(), bar],
  };
  return chart(spec, options, [...COLOUR_OPTIONS, "xDomain", "yDomain", "aspect"]);
}

/** A matrix as a heat map, with its first row at the top: for a kernel, pass `kernel.matrix(x)`. */
export function matrixPlot({ rows, cols, data }: Matrix, options: ColourOptions = {}): Figure {
  commonLength({ data, "rows × cols": { length: rows * cols } });
  const { colourOf, bar, marginRight } = colouring(data, {
    scheme: data.some((value) => value < 0) ? "difference" : "value",
    ...options,
  });
  const grid = [cols, rows].map((size) => ({
    start: 0,
    step: Math.max(1, (size - 1) / 599),
    count: Math.min(size, 600),
  }));
  const marks = (): Plot.Markish[] => [
    cells(
      data.map((_, at) => at % cols),
      data.map((_, at) => Math.floor(at / cols)),
      data,
      grid,
      colourOf,
    ),
    bar,
  ];
  const [top, bottom] = edges(grid[1]);
  const aspect = Math.min(Math.max(rows / cols, 0.3), 2);
  return chart(
    {
      name: "matrixPlot",
      x: { domain: edges(grid[0]), kind: "whole" },
      y: { domain: [bottom, top], kind: "whole" },
      aspect,
      marginRight,
      marks,
      defaults: { width: 380 },
    },
    options,
    COLOUR_OPTIONS,
  );
}

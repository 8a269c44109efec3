import { checkCount, checkOptions } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { element, type Figure, FONT, shorten, textWidth } from "./figure.ts";
import { brief, type Range } from "./numbers.ts";
import { GREY } from "./palette.ts";

/** What every figure takes. */
export interface FigureOptions {
  readonly title?: string;
  readonly xLabel?: string;
  readonly yLabel?: string;
  /** In points. */
  readonly width?: number;
  readonly height?: number;
}

export const FIGURE_OPTIONS = ["title", "xLabel", "yLabel", "width", "height"];

export interface Key {
  readonly name: string;
  readonly colour: string;
  readonly shape: "line" | "band" | "dot" | "ring";
}

/** A range of numbers or of times, or a list of categories, which marks refer to by index. A log axis is in powers of ten. */
export interface Axis {
  readonly domain: Range;
  readonly categories?: readonly string[];
  readonly kind?: "time" | "whole" | "hidden" | "log";
}

export interface Chart {
  readonly name: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly marks: () => Plot.Markish[];
  readonly keys?: readonly Key[];
  /** Defaults for the options that the caller leaves out. */
  readonly defaults?: FigureOptions;
  /** The height of the frame over its width. */
  readonly aspect?: number;
  readonly marginRight?: number;
}

export const categoryAxis = (categories: readonly string[], downwards = false): Axis => ({
  categories,
  domain: downwards ? [categories.length - 0.5, -0.5] : [-0.5, categories.length - 0.5],
});

export function ticksOf(
  { domain, categories, kind }: Axis,
  count: number,
): { values: number[]; format: (value: number) => string } {
  if (kind === "hidden") return { values: [], format: String };
  if (categories)
    return {
      values: [...categories.keys()].filter((i) => i % Math.ceil(categories.length / (3 * count)) === 0),
      format: (i) => categories[i],
    };
  const [low, high] = [Math.min(...domain), Math.max(...domain)];
  const rough = (high - low) / count;
  if (kind === "log") {
    const digits = rough > 0.45 ? [1] : rough > 0.15 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 7];
    const powers = Array.from({ length: Math.ceil(high - low) + 2 }, (_, i) => Math.floor(low) + i).filter(
      (power) => power % Math.ceil(rough / 1.5) === 0,
    );
    const values = powers.flatMap((power) => digits.map((digit) => power + Math.log10(digit)));
    return {
      values: values.filter((value) => value >= low && value <= high),
      format: (value) => brief(Number((10 ** value).toPrecision(2))),
    };
  }
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(
    power * (rough > 7 * power ? 10 : rough > 3.2 * power ? 5 : rough > 1.4 * power ? 2 : 1),
    Number(kind === "whole"),
  );
  const first = Math.ceil(low / step - 1e-9);
  const values = Array.from(
    { length: Math.floor(high / step + 1e-9) - first + 1 },
    (_, i) => (first + i) * step,
  );
  const digits = Math.min(15, Math.max(1, Math.ceil(Math.log10(Math.max(-low, high) / step)) + 1));
  return { values, format: (value) => brief(value, digits) };
}

function keyMark(document: Document, { colour, shape }: Key): SVGElement {
  if (shape === "line")
    return element(document, "path", { d: "M0,-4h14", stroke: colour, "stroke-width": 2 });
  if (shape === "band")
    return element(document, "rect", { y: -9, width: 14, height: 10, fill: colour, "fill-opacity": 0.3 });
  return element(document, "circle", {
    cx: 7,
    cy: -4,
    r: 3,
    fill: shape === "dot" ? colour : "none",
    stroke: colour,
  });
}

/** Keys from left to right, on as many lines as they need. */
function placeKeys(keys: readonly Key[], room: number): Array<Key & { left: number; line: number }> {
  let [left, line] = [0, 0];
  return keys.map((key) => {
    const name = shorten(key.name, room - 30);
    const width = textWidth(name) + 30;
    if (left > 0 && left + width > room) [left, line] = [0, line + 1];
    left += width;
    return { ...key, name, left: left - width, line };
  });
}

/** One panel, with the title, the axes and the keys that all figures share. `own` names the figure's further options. */
export function chart(spec: Chart, given: FigureOptions, own: readonly string[] = []): Figure {
  checkOptions(spec.name, given, [...FIGURE_OPTIONS, ...own]);
  const { defaults = {}, x, y, marginRight = 16 } = spec;
  const [title, xLabel, yLabel] = (["title", "xLabel", "yLabel"] as const).map(
    (name) => `${given[name] ?? defaults[name] ?? ""}`,
  );
  const width = checkCount("width", given.width ?? defaults.width ?? 480, 160);
  const usualHeight = checkCount("height", given.height ?? defaults.height ?? 320, 100);
  const yTicks = ticksOf(y, Math.max(3, usualHeight / (y.categories ? 45 : 60)));
  const yText = (value: number): string => shorten(yTicks.format(value), 0.5 * width);
  const marginLeft = Math.ceil(
    14 + (yLabel ? 18 : 0) + Math.max(24, ...yTicks.values.map((value) => textWidth(yText(value)))),
  );
  const across = width - marginLeft - marginRight;
  const keys = placeKeys(spec.keys ?? [], across);
  const titleRoom = title ? 20 : 0;
  const marginTop = 10 + titleRoom + 16 * ((keys.at(-1)?.line ?? -1) + 1);
  const marginBottom = xLabel ? 44 : 26;
  const height =
    spec.aspect && !given.height ? Math.round(marginTop + marginBottom + across * spec.aspect) : usualHeight;
  const usual = ticksOf(x, Math.max(3, across / 75));
  const crowded =
    !x.categories &&
    usual.values.reduce((sum, value) => sum + textWidth(usual.format(value)) + 12, 0) > across;
  const xTicks = crowded ? { ...usual, values: usual.values.filter((_, i) => i % 2 === 0) } : usual;
  const xText = (value: number): string =>
    x.categories ? shorten(xTicks.format(value), across / xTicks.values.length - 2) : xTicks.format(value);

  return {
    width,
    height,
    label:
      [title, yLabel && xLabel ? `${yLabel} against ${xLabel}` : yLabel || xLabel]
        .filter(Boolean)
        .join(": ") || spec.name,
    draw(document) {
      const style = { label: null, tickSize: 4, ariaHidden: "true" };
      const plot = Plot.plot({
        ...{ document, width, height, marginLeft, marginRight, marginTop, marginBottom },
        x: { type: x.kind === "time" ? "utc" : "linear", domain: [...x.domain], axis: null },
        y: { type: "linear", domain: [...y.domain], axis: null },
        color: { type: "identity" },
        marks: [
          ...spec.marks(),
          Plot.frame({ stroke: GREY }),
          x.kind === "time"
            ? Plot.axisX({ ...style, ticks: across / 85 })
            : Plot.axisX(xTicks.values, { ...style, tickFormat: xText }),
          Plot.axisY(yTicks.values, { ...style, tickFormat: yText }),
        ],
      });
      const text = (content: string, room: number, attributes: Record<string, string | number>): SVGElement =>
        element(document, "text", attributes, shorten(content, room));
      const [middle, down] = [marginLeft + across / 2, height - marginTop - marginBottom];
      return element(
        document,
        "g",
        { ...FONT, fill: "currentColor", "text-anchor": "middle" },
        ...Array.from(plot.children).filter(({ localName }) => localName !== "style"),
        text(title, 0.92 * (width - Math.min(marginLeft, 56)), {
          x: Math.min(marginLeft, 56),
          y: 18,
          "text-anchor": "start",
          "font-weight": "bold",
        }),
        text(xLabel, 2 * Math.min(middle, width - middle), { x: middle, y: height - 8 }),
        text(yLabel, down + 2 * Math.min(marginTop, marginBottom), {
          transform: `translate(14,${marginTop + down / 2}) rotate(-90)`,
        }),
        ...keys.map((key) =>
          element(
            document,
            "g",
            { transform: `translate(${marginLeft + key.left},${titleRoom + 17 + 16 * key.line})` },
            keyMark(document, key),
            text(key.name, across, { x: 18, "text-anchor": "start" }),
          ),
        ),
      );
    },
  };
}

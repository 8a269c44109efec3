import { indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { encode } from "fast-png";
import { element } from "./figure.ts";
import type { Numbers, Range } from "./numbers.ts";
import { channelsOf } from "./palette.ts";

/** Above this many, points are drawn as one image. */
export const RASTER_ABOVE = 3000;

export interface Frame {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** A mark with its own SVG, which `draw` makes from the frame and the map from data to pixels. */
export function customMark(
  draw: (
    document: Document,
    frame: Frame,
    toPixels: (x: number, y: number) => [number, number],
  ) => SVGElement,
): Plot.RenderFunction {
  return (
    _index,
    scales,
    _values,
    { width, height, marginLeft, marginRight, marginTop, marginBottom },
    { document },
  ) =>
    draw(
      document,
      {
        left: marginLeft,
        top: marginTop,
        width: width - marginLeft - marginRight,
        height: height - marginTop - marginBottom,
      },
      (x, y) => [scales.x?.(x), scales.y?.(y)],
    );
}

/** `pixel` gives the colour of each pixel, row by row from the top, with an opacity from 0 to 255 if it is not full. */
export function image(
  document: Document,
  { left, top, width, height }: Frame,
  [cols, rows]: Range,
  pixel: (at: number) => readonly number[] | undefined,
): SVGElement {
  const data = new Uint8Array(4 * cols * rows);
  for (let at = 0; at < cols * rows; at++) {
    const colour = pixel(at);
    if (!colour) continue;
    data[4 * at + 3] = 255;
    data.set(colour, 4 * at);
  }
  const bytes = encode({ width: cols, height: rows, data });
  let binary = "";
  for (let at = 0; at < bytes.length; at += 8192)
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  const crisp = { "image-rendering": "optimizeSpeed", preserveAspectRatio: "none" };
  return element(document, "image", {
    x: left,
    y: top,
    width,
    height,
    ...crisp,
    href: `data:image/png;base64,${btoa(binary)}`,
  });
}

/** Dots, or for many points an image whose darkness rises with the logarithm of their number. */
export function points(x: Numbers, y: Numbers, colour: string, hollow = false): Plot.Markish {
  const kept = indexList(x.length).filter((i) => Number.isFinite(x[i] + y[i]));
  if (kept.length <= RASTER_ABOVE) {
    const [r, opacity] = kept.length > 600 ? [1.3, 0.45] : kept.length > 100 ? [2, 0.6] : [2.6, 0.85];
    return Plot.dot(kept, {
      x: (i) => x[i],
      y: (i) => y[i],
      r,
      opacity,
      ...(hollow ? { stroke: colour, strokeWidth: 1 } : { fill: colour }),
    });
  }
  return customMark((document, frame, toPixels) => {
    const [cols, rows] = [Math.round(frame.width), Math.round(frame.height)];
    const counts = new Uint32Array(cols * rows);
    for (const i of kept) {
      const [across, down] = toPixels(x[i], y[i]);
      const [col, row] = [Math.floor(across - frame.left), Math.floor(down - frame.top)];
      if (col >= 0 && col < cols && row >= 0 && row < rows) counts[row * cols + col]++;
    }
    const [most, channels] = [counts.reduce((a, b) => Math.max(a, b), 4), channelsOf(colour)];
    return image(document, frame, [cols, rows], (at) =>
      counts[at] > 0
        ? [...channels, 255 * (0.35 + (0.65 * Math.log(counts[at])) / Math.log(most))]
        : undefined,
    );
  });
}

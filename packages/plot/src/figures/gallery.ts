import { indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { chart, type FigureOptions } from "../chart.ts";
import { type Figure, panels } from "../figure.ts";
import { commonLength, extent, type Numbers } from "../numbers.ts";
import { BLUE } from "../palette.ts";
import { positionAxis } from "./prediction.ts";

export interface NamedCurve {
  readonly name: string;
  readonly x: Numbers;
  readonly y: Numbers;
}

/** A small panel for each curve, such as an intensity or a probability of detection. Each y axis includes 0. */
export function galleryPlot(
  curves: readonly NamedCurve[],
  options: FigureOptions & { readonly columns?: number; readonly logX?: boolean } = {},
): Figure {
  const panel = ({ name, x, y }: NamedCurve): Figure => {
    const rows = indexList(commonLength({ x, y }));
    const { axis, coordinates } = positionAxis([x], options.logX);
    const marks = (): Plot.Markish[] => [
      Plot.line(rows, { x: (i) => coordinates[0][i], y: (i) => y[i], stroke: BLUE, strokeWidth: 1.5 }),
    ];
    const defaults = { title: name, width: 280, height: 190 };
    return chart(
      { name: "galleryPlot", x: axis, y: { domain: extent([[0], y], 0.05) }, marks, defaults },
      options,
      ["columns", "logX"],
    );
  };
  return panels(curves.map(panel), { columns: options.columns ?? 3 });
}

import { CovaryError, type Matrix } from "@covary/core";
import { indexList } from "@covary/core/internal";
import * as Plot from "@observablehq/plot";
import { type Axis, categoryAxis, chart, type FigureOptions, type Key } from "../chart.ts";
import { type Figure, panels } from "../figure.ts";
import { commonLength, extent, type Numbers, type Range, rowsOf, thin } from "../numbers.ts";
import { colourAt, INK, VERMILION } from "../palette.ts";
import { points } from "../raster.ts";

/** Numbers, dates, or the names of categories. */
export type Positions = ArrayLike<number> | ArrayLike<Date> | ArrayLike<string>;

export interface Observed {
  readonly x: Positions;
  readonly y: Numbers;
  readonly group?: ArrayLike<string>;
}

/** A prediction at some points, in any order. */
export interface Band {
  readonly x: Positions;
  readonly mean: Numbers;
  readonly lower: Numbers;
  readonly upper: Numbers;
  /** The curve that each point belongs to. */
  readonly group?: ArrayLike<string>;
}

export interface PredictionPlotOptions extends FigureOptions {
  readonly data?: Observed;
  readonly heldOut?: Observed;
  /** Functions at the band's points, a row each. */
  readonly draws?: Matrix;
  /** What the band is. Default `"95% interval"`. */
  readonly bandLabel?: string;
  /** Whether x is on a logarithmic axis. */
  readonly logX?: boolean;
  readonly xDomain?: Range;
  readonly yDomain?: Range;
}

/** Points on a curve: already several to a pixel, so more would only swell the file. */
const MOST_VERTICES = 4000;

/** One axis for several lists of positions, and each list as numbers on it. */
export function positionAxis(
  lists: ReadonlyArray<Positions | undefined>,
  log = false,
): {
  axis: Axis;
  coordinates: number[][];
} {
  const all = lists.map((list) => Array.from<number | Date | string>(list ?? []));
  if (typeof all[0][0] === "string") {
    const categories = [...new Set(all.flat().map(String))];
    const indexOf = new Map(categories.map((name, i) => [name, i]));
    return {
      axis: categoryAxis(categories),
      coordinates: all.map((list) => list.map((name) => indexOf.get(`${name}`) ?? 0)),
    };
  }
  const coordinates = all.map((list) => list.map((value) => (value === null ? Number.NaN : Number(value))));
  if (log) {
    const powers = coordinates.map((list) => list.map(Math.log10));
    return { axis: { domain: extent(powers, 0.01), kind: "log" }, coordinates: powers };
  }
  return {
    axis: { domain: extent(coordinates, 0.01), kind: all[0][0] instanceof Date ? "time" : undefined },
    coordinates,
  };
}

function curves(draws: Matrix | undefined, x: readonly number[]): Float64Array[] {
  if (!draws || draws.cols === x.length) return draws ? rowsOf(draws) : [];
  throw new CovaryError(
    "shape-mismatch",
    `The draws have ${draws.cols} columns but there are ${x.length} points. Give a row per draw.`,
  );
}

const inOrder = (x: readonly number[]): number[] =>
  indexList(x.length)
    .filter((i) => Number.isFinite(x[i]))
    .sort((a, b) => x[a] - x[b]);

/** The mean with its band, the data and any draws. Categories get one interval each. */
export function predictionPlot(band: Band, options: PredictionPlotOptions = {}): Figure {
  const { mean, lower, upper, group } = band;
  const { data, heldOut, draws, bandLabel = "95% interval" } = options;
  commonLength({ x: band.x, mean, lower, upper, ...(group && { group }) });
  for (const each of [data, heldOut]) if (each) commonLength({ x: each.x, y: each.y });
  const {
    axis,
    coordinates: [x, xData, xHeld],
  } = positionAxis([band.x, data?.x, heldOut?.x], options.logX);
  const groups = group ? [...new Set(Array.from(group))] : [""];
  const order = inOrder(x);
  const lines = curves(draws, x);
  const domain = options.yDomain ?? extent([mean, lower, upper, data?.y, heldOut?.y, draws?.data], 0.04);
  // An unbounded end runs off the frame, and a missing one leaves a gap.
  const bounded = (value: number): number =>
    Math.min(Math.max(value, 2 * domain[0] - domain[1]), 2 * domain[1] - domain[0]);
  const isInterval = axis.categories !== undefined || new Set(x).size === 1;
  const dodge = (k: number): number =>
    axis.categories ? (0.6 * (k - (groups.length - 1) / 2)) / groups.length : 0;
  const scattered = (coordinates: number[], k: number): number[] =>
    coordinates.map(
      (coordinate, i) =>
        coordinate + dodge(k) + (axis.categories ? (0.3 * (((i * 0.618) % 1) - 0.5)) / groups.length : 0),
    );

  const observed = (
    source: Observed | undefined,
    coordinates: number[],
    usual: string,
    hollow: boolean,
  ): Plot.Markish[] => {
    if (!source?.group)
      return source ? [points(scattered(coordinates, (groups.length - 1) / 2), source.y, usual, hollow)] : [];
    return groups.map((name, k) =>
      points(
        scattered(coordinates, k),
        Array.from(source.y, (value, i) => (source.group?.[i] === name ? value : Number.NaN)),
        colourAt(k),
        hollow,
      ),
    );
  };
  const series = (k: number): { back: Plot.Markish[]; front: Plot.Markish[] } => {
    const [own, colour] = [
      thin(
        order.filter((i) => !group || group[i] === groups[k]),
        MOST_VERTICES,
      ),
      colourAt(k),
    ];
    const at = { x: (i: number) => x[i] + dodge(k), clip: true };
    const ends = { ...at, y1: (i: number) => bounded(lower[i]), y2: (i: number) => bounded(upper[i]) };
    const line = (values: Numbers, strokeWidth: number, strokeOpacity: number) =>
      Plot.line(own, { ...at, y: (i) => bounded(values[i]), stroke: colour, strokeWidth, strokeOpacity });
    return isInterval
      ? {
          back: [],
          front: [
            Plot.ruleX(own, { ...ends, stroke: colour, strokeWidth: 2.5 }),
            Plot.dot(own, { ...at, y: (i) => bounded(mean[i]), fill: colour, stroke: "white", r: 5 }),
          ],
        }
      : {
          back: [Plot.areaY(own, { ...ends, fill: colour, fillOpacity: 0.22 })],
          front: [
            ...lines.map((values) => line(values, 0.7, lines.length > 10 ? 0.15 : 0.5)),
            line(mean, 2, 1),
          ],
        };
  };
  const keys: Key[] = group
    ? groups.map((name, k) => ({ name: `${name}`, colour: colourAt(k), shape: "line" }))
    : [
        { name: "mean", colour: colourAt(0), shape: isInterval ? "dot" : "line" },
        { name: bandLabel, colour: colourAt(0), shape: isInterval ? "line" : "band" },
      ];
  if (data && !data.group) keys.push({ name: "data", colour: INK, shape: "dot" });
  if (heldOut) keys.push({ name: "held out", colour: heldOut.group ? INK : VERMILION, shape: "ring" });
  const marks = (): Plot.Markish[] => {
    const all = groups.map((_, k) => series(k));
    return [
      ...all.flatMap(({ back }) => back),
      ...observed(data, xData, INK, false),
      ...observed(heldOut, xHeld, VERMILION, true),
      ...all.flatMap(({ front }) => front),
    ];
  };
  return chart(
    {
      name: "predictionPlot",
      x: {
        ...axis,
        domain: options.xDomain
          ? extent(positionAxis([options.xDomain], options.logX).coordinates)
          : axis.domain,
      },
      y: { domain },
      keys,
      marks,
    },
    options,
    ["data", "heldOut", "draws", "bandLabel", "logX", "xDomain", "yDomain"],
  );
}

/** Functions at some points, a row each, as from `priorDraws`. */
export function drawsPlot(positions: Positions, draws: Matrix, options: FigureOptions = {}): Figure {
  commonLength({ x: positions });
  const {
    axis,
    coordinates: [x],
  } = positionAxis([positions]);
  const [lines, order] = [curves(draws, x), inOrder(x)];
  const marks = (): Plot.Markish[] =>
    lines.map((values, k) =>
      Plot.line(order, {
        x: (i) => x[i],
        y: (i) => values[i],
        stroke: colourAt(lines.length > 7 ? 0 : k),
        strokeWidth: 1.2,
        strokeOpacity: lines.length > 7 ? 0.35 : 1,
      }),
    );
  return chart({ name: "drawsPlot", x: axis, y: { domain: extent([draws.data], 0.04) }, marks }, options);
}

/** The terms of an additive model, one above another. */
export function componentsPlot(
  components: ReadonlyArray<Band & { readonly name: string }>,
  options: FigureOptions = {},
): Figure {
  return panels(
    components.map(({ name, ...band }) => predictionPlot(band, { height: 200, ...options, title: name })),
  );
}

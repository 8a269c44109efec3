import { type Matrix, toMatrix } from "@covary/core";
import { chart } from "../chart.ts";
import { element, type Figure } from "../figure.ts";
import { columnOf, commonLength, extent, type Numbers, rowsOf } from "../numbers.ts";
import { VERMILION } from "../palette.ts";
import { customMark } from "../raster.ts";
import { COLOUR_OPTIONS, type ColourOptions, colouring, usualAspect } from "./map.ts";

/** One outline of a region, with a row per vertex. */
export interface Ring {
  readonly region: string;
  readonly points: Matrix;
}

export interface RegionValues {
  /** Outlines, or for each region its vertices as [x, y]. */
  readonly polygons: readonly Ring[] | Readonly<Record<string, ReadonlyArray<readonly number[]>>>;
  readonly regions: ArrayLike<string | number>;
  readonly values: Numbers;
  /** These are outlined, as having no data. */
  readonly unobserved?: readonly string[];
}

/** Regions coloured by a value. One with none is left white. */
export function regionPlot(
  { polygons, regions, values, unobserved = [] }: RegionValues,
  options: ColourOptions = {},
): Figure {
  commonLength({ regions, values });
  const rings: readonly Ring[] = Array.isArray(polygons)
    ? polygons
    : Object.entries(polygons).map(([region, points]) => ({
        region,
        points: toMatrix(points, `the polygon "${region}"`),
      }));
  const byRegion = new Map(Array.from(regions, (region, i) => [`${region}`, values[i]]));
  const { colourOf, bar, marginRight } = colouring(values, options);
  const [xDomain, yDomain] = [0, 1].map((j) =>
    extent(
      rings.map(({ points }) => columnOf(points, j)),
      0.03,
    ),
  );
  const shapes = customMark((document, _, toPixels) => {
    const path = ({ points }: Ring, attributes: Record<string, string | number>): SVGElement =>
      element(document, "path", {
        d: `M${rowsOf(points)
          .map(([x, y]) => toPixels(x, y).map((each) => each.toFixed(1)))
          .join("L")}Z`,
        ...attributes,
      });
    const filled = rings.map((ring) => {
      const value = byRegion.get(ring.region) ?? Number.NaN;
      return path(ring, {
        fill: Number.isFinite(value) ? `rgb(${colourOf(value)})` : "white",
        stroke: "#555555",
        "stroke-width": 0.5,
      });
    });
    return element(
      document,
      "g",
      {},
      ...filled,
      ...rings
        .filter(({ region }) => unobserved.includes(region))
        .map((ring) => path(ring, { fill: "none", stroke: VERMILION, "stroke-width": 2.5 })),
    );
  });
  const keys =
    unobserved.length > 0 ? ([{ name: "no data", colour: VERMILION, shape: "line" }] as const) : [];
  return chart(
    {
      name: "regionPlot",
      x: { domain: xDomain, kind: "hidden" },
      y: { domain: yDomain, kind: "hidden" },
      aspect: usualAspect(xDomain, yDomain),
      marginRight,
      keys,
      marks: () => [shapes, bar],
    },
    options,
    COLOUR_OPTIONS,
  );
}

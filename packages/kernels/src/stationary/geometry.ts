import {
  type Bounds,
  type Hyperparameter,
  isParam,
  isTraced,
  positive,
  real,
  stack,
  type Traced,
} from "@covary/autodiff";
import { checkHyperparameter } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkChoice } from "@covary/core/internal";
import { type DataScale, localScale } from "../data-scale.ts";
import type { KernelContext, KernelPart } from "../kernel.ts";
import { buildMetric, isMetric, type Metric } from "./metric.ts";
import { DEGREE_KM, greatCircle, sphereOf } from "./sphere.ts";
import type { Stretch } from "./stretch.ts";

export type Anisotropy = "none" | "diagonal" | "full";

/** How a stationary kernel measures the distance between two points. */
export interface GeometryOptions {
  /** One value, or one per input. On the sphere it is in kilometres. */
  readonly lengthScale?: Hyperparameter;
  /**
   * `"none"`: one length scale. `"diagonal"`: one per input. `"full"`: one per input and a `shear`,
   * which together make any linear map. The default follows from `lengthScale` and `shear`.
   */
  readonly anisotropy?: Anisotropy;
  /** Row by row, the entries below the unit diagonal of S in r = ‖S (t / lengthScale)‖. */
  readonly shear?: Hyperparameter;
  /**
   * With `"sphere"`, points are longitude and latitude in degrees, and distance is the chord through
   * the Earth. With further inputs, or with `"diagonal"` anisotropy, each input has a length scale. `"greatCircle"`, `"manhattan"` and a Minkowski order from 1 to 2 suit only the roughest kernels.
   */
  readonly metric?: "euclidean" | "sphere" | "greatCircle" | "manhattan" | { readonly minkowski: number };
  /** A positive factor on the length scale that varies with the point: a function, or `hierarchical()`. */
  readonly stretch?: Stretch;
}

export interface AnyGeometryOptions extends Omit<GeometryOptions, "metric"> {
  /** A built-in metric, or a function of two points. The latter has a single length scale, in its own units. */
  readonly metric?: GeometryOptions["metric"] | Metric;
}

export const GEOMETRY_OPTIONS = ["lengthScale", "anisotropy", "shear", "metric", "stretch"];

export interface Geometry {
  /** r², in length scales. */
  squaredDistance(x: Traced, y: Traced): Traced;
  embed(x: Traced): Traced;
  /** Of the space in which the distance is measured. */
  readonly dimension: number;
  /** Σ ℓᵢ²ωᵢ² for a row per frequency. Only a scaled Euclidean metric has it, and so a spectrum, a series or a Markov form. */
  frequencyNorm?(frequencies: Traced): Traced;
  /** Σ ln ℓᵢ */
  readonly logVolume: Traced;
}

/** Length scales are searched between these multiples of the data's extent. */
const SEARCH = [1e-7, 1e4];

const isSpherical = (metric: AnyGeometryOptions["metric"]): boolean =>
  metric === "sphere" || metric === "greatCircle";

/** Checks the options, and returns the anisotropy that they mean. */
export function checkGeometry({
  lengthScale,
  anisotropy,
  shear,
  metric = "euclidean",
}: AnyGeometryOptions): Anisotropy {
  checkHyperparameter("lengthScale", lengthScale, positive());
  checkHyperparameter("shear", shear, real());
  if (typeof metric !== "object" && !isMetric(metric))
    checkChoice("metric", metric, ["euclidean", "sphere", "greatCircle", "manhattan"]);
  if (typeof metric === "object" && !(metric?.minkowski >= 1 && metric.minkowski <= 2))
    throw new CovaryError(
      "invalid-option",
      "Only a Minkowski order from 1 to 2 gives covariances. Write { minkowski: 1.5 }.",
    );
  const lengths = isParam(lengthScale) ? lengthScale.init : lengthScale;
  const several = isTraced(lengths) ? lengths.shape.length > 0 : typeof lengths === "object";
  const implied = shear !== undefined ? "full" : several ? "diagonal" : "none";
  const kind = checkChoice("anisotropy", anisotropy ?? implied, ["none", "diagonal", "full"]);
  if (kind !== implied && implied !== "none" && kind !== "full") {
    const option = shear !== undefined ? "a shear" : "several length scales";
    throw new CovaryError(
      "invalid-option",
      `anisotropy "${kind}" does not go with ${option}. Leave anisotropy out.`,
    );
  }
  if (isSpherical(metric) && kind !== "none" && (metric !== "sphere" || kind === "full")) {
    throw new CovaryError(
      "invalid-option",
      `A kernel in the metric "${metric}" has ${metric === "sphere" ? "no shear" : "one length scale"}. Leave out anisotropy, or the metric.`,
    );
  }
  if (isMetric(metric) && kind !== "none") {
    throw new CovaryError(
      "invalid-option",
      `A kernel in the metric "${metric.name}" has one length scale. For a factor on each input, use kernel.on(scaling()).`,
    );
  }
  return kind;
}

/**
 * From the smallest step, or a hundredth of the spread, to the extent. With d inputs, n points resolve only about n^(−1/d)
 * of each, and their distances add up, so both ends move out. Two values alone still leave some room.
 */
function resolvable(scale: DataScale, kind: Anisotropy): Bounds[] {
  const { spacing, rows } = scale;
  const inputs = spacing.length;
  const range = (step: number, sd: number, occupied: number, extent: number): Bounds => {
    const low = Math.max(
      step,
      0.01 * (sd || 1),
      inputs > 1 ? (occupied * Math.max(rows, 1) ** (-1 / inputs)) / 4 : 0,
    );
    return [low, Math.max(extent || 1, 4 * low) * (kind === "none" ? 1 : inputs)];
  };
  const local = localScale(scale);
  const [extents, occupied] = [scale, local].map(({ lowest, highest }) =>
    highest.map((value, j) => value - lowest[j]),
  );
  if (kind !== "none")
    return extents.map((extent, j) => range(spacing[j], local.spread[j], occupied[j], extent));
  return [
    range(Math.min(...spacing), Math.hypot(...local.spread), Math.hypot(...occupied), Math.hypot(...extents)),
  ];
}

export function buildGeometry(
  part: KernelPart,
  context: KernelContext,
  options: AnyGeometryOptions,
): Geometry {
  const { dimension, scale } = context;
  const { metric = "euclidean" } = options;
  const sphere = isSpherical(metric) ? sphereOf(context, metric === "sphere") : undefined;
  const checked = checkGeometry(options);
  const kind = sphere && dimension > 2 ? "diagonal" : checked;
  const space = isMetric(metric) ? buildMetric(metric, context) : undefined;
  const startFraction = scale?.reach ?? 1;
  const unitOf = (input: number): number => space?.unit ?? (sphere?.inputs.includes(input) ? DEGREE_KM : 1);
  const start = (extent: number, input: number): number =>
    scale ? startFraction * unitOf(input) * (extent || 1) : 1;
  const spread = scale?.spread ?? new Array<number>(dimension).fill(1);
  const starts =
    kind === "none"
      ? start(Math.hypot(...spread), 0)
      : spread.map((each, j) => start(each * Math.sqrt(dimension), j));
  const declaration = {
    ...positive(starts, { search: [SEARCH[0] / startFraction, SEARCH[1] / startFraction] }),
    plausible:
      scale && resolvable(scale, kind).map(([low, high], j): Bounds => [low * unitOf(j), high * unitOf(j)]),
  };
  const lengths = part.parameter("lengthScale", options.lengthScale, declaration);
  const inverse = lengths.pow(-1);
  const order = typeof metric === "object" ? metric.minkowski : metric === "manhattan" ? 1 : 2;
  const squaredNorm = (t: Traced): Traced =>
    order === 2
      ? t.square().sum()
      : t
          .abs()
          .pow(order)
          .sum()
          .pow(2 / order);
  const common = {
    dimension: sphere ? dimension + 1 : dimension,
    logVolume: lengths.log().broadcastTo([dimension]).sum(),
    frequencyNorm:
      metric === "euclidean" && kind !== "full"
        ? (frequencies: Traced) => frequencies.mul(lengths).square().sum(1)
        : undefined,
  };

  if (space) {
    return {
      ...common,
      squaredDistance: (x, y) => space.distance(x, y).mul(inverse).square(),
      embed: (x) => space.embed(x).mul(inverse),
    };
  }

  if (kind === "none") {
    const cartesian = sphere?.cartesian ?? ((x: Traced): Traced => x);
    const squared = (a: Traced, b: Traced): Traced =>
      metric === "greatCircle" ? greatCircle(a, b).square() : squaredNorm(a.sub(b));
    return {
      ...common,
      squaredDistance: (x, y) => squared(cartesian(x), cartesian(y)).mul(inverse.square()),
      embed: (x) => cartesian(x).mul(inverse),
    };
  }

  if (sphere) {
    const factors = inverse.broadcastTo([dimension]).take(sphere.owners);
    return {
      ...common,
      squaredDistance: (x, y) => squaredNorm(sphere.cartesian(x).sub(sphere.cartesian(y)).mul(factors)),
      embed: (x) => sphere.cartesian(x).mul(factors),
    };
  }

  let embed = (x: Traced): Traced => x.mul(inverse);
  if (kind === "full" && dimension > 1) {
    const shear = part.parameter(
      "shear",
      options.shear,
      real(new Array<number>((dimension * (dimension - 1)) / 2).fill(0), { search: [-100, 100] }),
    );
    embed = (x) => {
      const scaled = x.mul(inverse);
      const sheared = (i: number): Traced =>
        shear.slice((i * (i - 1)) / 2, (i * (i + 1)) / 2).dot(scaled.slice(0, i));
      return stack(spread.map((_, i) => scaled.at(i).add(i > 0 ? sheared(i) : 0)));
    };
  }
  // The difference comes first, so that large coordinates such as timestamps lose no digits.
  return { ...common, squaredDistance: (x, y) => squaredNorm(embed(x.sub(y))), embed };
}

import {
  checkHyperparameter,
  type Hyperparameter,
  isParam,
  isTraced,
  positive,
  real,
  stack,
  type Traced,
} from "@covary/autodiff";
import { CovaryError, checkChoice } from "@covary/core";
import type { KernelContext, KernelPart } from "../kernel.ts";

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
  /** With `"sphere"`, points are longitude and latitude in degrees, and distance is the chord through the Earth. */
  readonly metric?: "euclidean" | "sphere";
}

export const GEOMETRY_OPTIONS = ["lengthScale", "anisotropy", "shear", "metric"];

export interface Geometry {
  /** r², in length scales. */
  squaredDistance(x: Traced, y: Traced): Traced;
  embed(x: Traced): Traced;
}

/** The IUGG mean radius. */
const EARTH_RADIUS_KM = 6371.0088;
const RADIANS_PER_DEGREE = Math.PI / 180;
/** Length scales are searched between these multiples of the data's extent. */
const SEARCH = [1e-7, 1e4];

/** Checks the options, and returns the anisotropy that they mean. */
export function checkGeometry({
  lengthScale,
  anisotropy,
  shear,
  metric = "euclidean",
}: GeometryOptions): Anisotropy {
  checkHyperparameter("lengthScale", lengthScale, positive());
  checkHyperparameter("shear", shear, real());
  checkChoice("metric", metric, ["euclidean", "sphere"]);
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
  if (metric === "sphere" && kind !== "none") {
    throw new CovaryError(
      "invalid-option",
      "A kernel on the sphere has one length scale. Leave out anisotropy, or the metric.",
    );
  }
  return kind;
}

export function buildGeometry(part: KernelPart, context: KernelContext, options: GeometryOptions): Geometry {
  const { dimension, scale } = context;
  const kind = checkGeometry(options);
  const onSphere = options.metric === "sphere";
  const reach = scale?.reach ?? 1;
  const unit = onSphere ? EARTH_RADIUS_KM * RADIANS_PER_DEGREE : 1;
  const start = (extent: number): number => (scale ? reach * unit * (extent || 1) : 1);
  const spread = scale?.spread ?? new Array<number>(dimension).fill(1);
  const starts =
    kind === "none" ? start(Math.hypot(...spread)) : spread.map((each) => start(each * Math.sqrt(dimension)));
  const declaration = positive(starts, { search: [SEARCH[0] / reach, SEARCH[1] / reach] });
  const inverse = part.parameter("lengthScale", options.lengthScale, declaration).pow(-1);

  if (kind === "none") {
    const place = onSphere ? sphereCoordinates(context) : (x: Traced): Traced => x;
    return {
      squaredDistance: (x, y) => place(x).sub(place(y)).square().sum().mul(inverse.square()),
      embed: (x) => place(x).mul(inverse),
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
  return { squaredDistance: (x, y) => embed(x.sub(y)).square().sum(), embed };
}

/** Chords are Euclidean distances, so every kernel stays a valid covariance, which is not so for arcs. */
function sphereCoordinates(context: KernelContext): (x: Traced) => Traced {
  if (context.dimension !== 2) {
    throw new CovaryError(
      "shape-mismatch",
      `The metric "sphere" needs 2 columns, longitude and then latitude, but the points have ${context.dimension}.`,
    );
  }
  context.restrict({ column: 0, bounds: [-360, 360], meaning: "a longitude" });
  context.restrict({ column: 1, bounds: [-90, 90], meaning: "a latitude" });
  return (x) => {
    const [longitude, latitude] = [0, 1].map((i) => x.at(i).mul(RADIANS_PER_DEGREE));
    const parallel = latitude.cos();
    return stack([parallel.mul(longitude.cos()), parallel.mul(longitude.sin()), latitude.sin()]).mul(
      EARTH_RADIUS_KM,
    );
  };
}

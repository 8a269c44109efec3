import { evaluate, stack, stopGradient, type Traced, toTraced, where } from "@covary/autodiff";
import { CovaryError, type Matrix } from "@covary/core";
import { checkOptions, describeValue } from "@covary/core/internal";
import { overPairs } from "../evaluation/traced.ts";
import type { KernelContext } from "../kernel.ts";
import { checkScalar } from "../own-parameters.ts";

/**
 * A distance between two points, for the `metric` option of a stationary kernel. Not every profile is a covariance
 * in every metric, so check yours with `kernelConformance`.
 */
export interface Metric {
  (x: Traced, y: Traced): Traced;
  /**
   * Coordinates in which the Euclidean distance is about this one, at least between near points. Neighbours are
   * searched there. Default: a point's distances from a few of the data.
   */
  embed?(x: Traced): Traced;
}

/**
 * Gives a metric a name to print, and perhaps coordinates for the search for neighbours.
 *
 * @example
 * const manhattan = defineMetric("manhattan", (x, y) => x.sub(y).abs().sum());
 */
export function defineMetric(
  name: string,
  distance: (x: Traced, y: Traced) => Traced,
  traits: Pick<Metric, "embed"> = {},
): Metric {
  checkOptions("defineMetric", traits, ["embed"]);
  const { embed } = traits;
  if (typeof name !== "string" || name === "" || typeof distance !== "function") {
    throw new CovaryError(
      "invalid-option",
      `A metric is defined by a name and a function, but got ${describeValue(name)} and ${describeValue(distance)}.`,
    );
  }
  if (embed !== undefined && typeof embed !== "function")
    throw new CovaryError(
      "invalid-option",
      `embed is ${describeValue(embed)}. Give a function of one point.`,
    );
  const metric = (x: Traced, y: Traced): Traced => distance(x, y);
  return Object.assign(Object.defineProperty(metric, "name", { value: name }), { embed });
}

export const isMetric = (option: unknown): option is Metric => typeof option === "function";

/** A user's metric, made ready for some data. */
export interface MetricSpace {
  distance(x: Traced, y: Traced): Traced;
  embed(x: Traced): Traced;
  /** The size of its distances on the data, as a multiple of the Euclidean ones. */
  readonly unit: number;
}

export function buildMetric(metric: Metric, { scale, dimension }: KernelContext): MetricSpace {
  const distance = (x: Traced, y: Traced): Traced => {
    // Between equal points a formula with a root has an infinite derivative, and one with acos may round to NaN.
    const isSame = toTraced(x).sub(y).abs().sum().equal(0);
    const [from, to] = [x, y].map((point) => where(isSame, stopGradient(point), point));
    return where(isSame, 0, checkScalar(metric.name, metric(from, to), "metric"));
  };
  const sample = scale && scale.sample.rows > 0 ? scale.sample : undefined;
  const distances = sample && distancesAmong(sample, distance, metric.name);
  const euclidean = sample && distancesAmong(sample, (x, y) => x.sub(y).square().sum().sqrt(), "Euclidean");
  return {
    distance,
    unit: (distances && euclidean && Math.hypot(...distances) / Math.hypot(...euclidean)) || 1,
    embed(x) {
      if (metric.embed) return toTraced(metric.embed(toTraced(x)));
      if (!sample || !distances) {
        throw new CovaryError(
          "unsupported",
          `The metric "${metric.name}" has no data here by which to place points. Give defineMetric an embed function.`,
        );
      }
      // A Lipschitz embedding: by the triangle inequality, near points have nearly the same distances from any landmark.
      // Each coordinate sees about 1/dimension of a squared distance.
      const landmarks = farthestPoints(distances, sample.rows, 2 * dimension + 4);
      const points = toTraced(sample);
      return stack(landmarks.map((row) => distance(x, points.at(row)))).mul(
        Math.sqrt(dimension / landmarks.length),
      );
    },
  };
}

/** Undefined if the metric holds values from a model. */
function distancesAmong(
  sample: Matrix,
  distance: (x: Traced, y: Traced) => Traced,
  name: string,
): Float64Array | undefined {
  const points = toTraced(sample);
  const traced = overPairs(distance, points, points);
  const distances = traced.isConstant ? evaluate(traced) : undefined;
  const wrong = distances?.find((value) => !(value >= 0 && value < Infinity));
  if (wrong === undefined) return distances;
  throw new CovaryError(
    "not-finite",
    `The metric "${name}" gives ${wrong} between two of the points. Return a finite distance of at least 0.`,
  );
}

/** Up to `count` rows, each the farthest from those before it. */
function farthestPoints(distances: Float64Array, rows: number, count: number): number[] {
  const chosen: number[] = [];
  const gaps = new Float64Array(rows).fill(Infinity);
  for (let next = 0; chosen.length < count && gaps[next] > 0; next = gaps.indexOf(Math.max(...gaps))) {
    chosen.push(next);
    for (let row = 0; row < rows; row++) gaps[row] = Math.min(gaps[row], distances[next * rows + row]);
  }
  return chosen;
}

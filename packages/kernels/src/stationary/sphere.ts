import { radius, stack, type Traced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { indexList } from "@covary/core/internal";
import type { KernelContext } from "../kernel.ts";

/** The IUGG mean radius. */
const EARTH_RADIUS_KM = 6371.0088;
const RADIANS_PER_DEGREE = Math.PI / 180;
export const DEGREE_KM = EARTH_RADIUS_KM * RADIANS_PER_DEGREE;

interface Sphere {
  /** Those of longitude and latitude. */
  readonly inputs: readonly number[];
  /** Three coordinates in kilometres, and then any further inputs. */
  cartesian(x: Traced): Traced;
  /** For each of those, the input whose length scale it has. Longitude's holds in the equator's plane, and latitude's along the axis. */
  readonly owners: readonly number[];
}

/** Chords are Euclidean distances, so every kernel stays a valid covariance, which is not so for arcs. */
export function sphereOf({ dimension, scale, restrict }: KernelContext, takesMore: boolean): Sphere {
  if (dimension < 2 || (dimension > 2 && !takesMore)) {
    throw new CovaryError(
      "shape-mismatch",
      `A metric on the sphere needs 2 columns, longitude and then latitude, but the points have ${dimension}. Only "sphere" takes further ones.`,
    );
  }
  const inputs = scale?.geographic ?? [0, 1];
  restrict({ column: inputs[0], bounds: [-360, 360], meaning: "a longitude" });
  restrict({ column: inputs[1], bounds: [-90, 90], meaning: "a latitude" });
  const others = indexList(dimension).filter((j) => !inputs.includes(j));
  return {
    inputs,
    owners: [inputs[0], ...inputs, ...others],
    cartesian(x) {
      const [longitude, latitude] = inputs.map((j) => x.at(j).mul(RADIANS_PER_DEGREE));
      const parallel = latitude.cos();
      const unit = [parallel.mul(longitude.cos()), parallel.mul(longitude.sin()), latitude.sin()];
      return stack([...unit.map((each) => each.mul(EARTH_RADIUS_KM)), ...others.map((j) => x.at(j))]);
    },
  };
}

/** The length of the arc between two Cartesian points. */
export const greatCircle = (a: Traced, b: Traced): Traced =>
  radius(a.sub(b).square().sum())
    .div(radius(a.add(b).square().sum()))
    .atan()
    .mul(2 * EARTH_RADIUS_KM);

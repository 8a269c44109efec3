import { derivative, perturbation, radius, stopGradient, type Traced, where } from "@covary/autodiff";
import { createKernel } from "../create-kernel.ts";
import type { Kernel } from "../kernel.ts";
import {
  checkScalar,
  type Declarations,
  type HyperparameterOptions,
  OwnParameters,
} from "../own-parameters.ts";
import { buildGeometry, checkGeometry, GEOMETRY_OPTIONS, type GeometryOptions } from "./geometry.ts";

export type StationaryOptions<Name extends string = never> = GeometryOptions &
  HyperparameterOptions<Name | "variance">;

/**
 * Defines a kernel from its profile, a function of r = distance / lengthScale that is 1 at r = 0.
 * The kernel gets a variance, length scales, anisotropy and the sphere for free.
 *
 * @example
 * const cauchy = stationaryKernel("cauchy", (r) => r.square().add(1).pow(-1));
 */
export function stationaryKernel<Name extends string = never>(
  name: string,
  profile: (r: Traced, parameters: Record<Name, Traced>) => Traced,
  declarations?: Declarations<Name>,
): (options?: StationaryOptions<Name>) => Kernel {
  const own = new OwnParameters(name, profile, declarations, ["variance", ...GEOMETRY_OPTIONS]);
  return (given = {}) => {
    const options = own.accept(given);
    checkGeometry(options);
    return createKernel({
      description: own.describe(options),
      parts: [name],
      build(context) {
        const part = context.beginPart();
        const { squaredDistance, embed } = buildGeometry(part, context, options);
        const { variance, values } = own.add(part, context, options);
        const correlation = ofSquaredDistance((r) => checkScalar(name, profile(r, values)));
        return {
          covariance: (x, y) => correlation(squaredDistance(x, y)).mul(variance),
          embed,
          weight: variance,
          amplitudes: [[`${part.prefix}variance`]],
        };
      },
    });
  };
}

/**
 * The profile f as a function of s = r². At s = 0 the chain rule through √s gives 0 · ∞, where the
 * limit is f″(0)/2. The root contributes nothing there, and a perturbation supplies the rest.
 */
function ofSquaredDistance(profile: (r: Traced) => Traced): (s: Traced) => Traced {
  const throughRoot = (s: Traced): Traced => profile(radius(s));
  const limit = derivative((r) => derivative(profile, r), 0).div(2);
  const missing = stopGradient(limit.sub(derivative(throughRoot, 0)));
  const slope = where(missing.abs().less(Infinity), missing, 0);
  return (s) => throughRoot(s).add(where(s.equal(0), slope, 0).mul(perturbation(s)));
}

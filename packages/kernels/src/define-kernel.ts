import type { Traced } from "@covary/autodiff";
import { createKernel } from "./create-kernel.ts";
import type { Kernel } from "./kernel.ts";
import {
  checkScalar,
  type Declarations,
  type HyperparameterOptions,
  OwnParameters,
} from "./own-parameters.ts";

/**
 * Defines a kernel from any function of two points, each a vector. The function must be symmetric
 * and positive semi-definite. The kernel is that function times a `variance`, which every kernel has.
 * Neighbour methods search it by distance between standardised inputs.
 *
 * @example
 * const linear = defineKernel("linear", (x, y, { offset }) => x.dot(y).add(offset), { offset: positive(1) });
 */
export function defineKernel<Name extends string = never>(
  name: string,
  covariance: (x: Traced, y: Traced, parameters: Record<Name, Traced>) => Traced,
  declarations?: Declarations<Name>,
): (options?: HyperparameterOptions<Name | "variance">) => Kernel {
  const own = new OwnParameters(name, covariance, declarations, ["variance"]);
  return (given = {}) => {
    const options = own.accept(given);
    return createKernel({
      description: own.describe(options),
      parts: [name],
      build(context) {
        const part = context.beginPart();
        const { variance, values } = own.add(part, context, options);
        return {
          covariance: (x, y) => checkScalar(name, covariance(x, y, values)).mul(variance),
          embed: (x) => x.mul(context.scale?.spread.map((spread) => 1 / (spread || 1)) ?? 1),
          weight: variance,
          amplitudes: [[`${part.prefix}variance`]],
        };
      },
    });
  };
}
